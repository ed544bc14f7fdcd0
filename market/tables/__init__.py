"""Files in, typed records out; and tables written safely. Nothing here knows a rule of STOR."""

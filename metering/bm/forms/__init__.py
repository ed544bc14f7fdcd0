"""The forms in which Elexon's data arrives, each read into batches of unparsed rows."""

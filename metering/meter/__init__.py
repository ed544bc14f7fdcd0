"""15-second metering, kept columnar from the file to the timeline."""

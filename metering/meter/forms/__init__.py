"""CSV, Excel and Parquet metering, each cut into jobs that give a chunk of readings."""

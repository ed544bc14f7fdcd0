"""Give the DAGs an Airflow to run in: a local one, or the user's own."""

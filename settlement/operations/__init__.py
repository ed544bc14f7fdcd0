"""What the DAGs do, step by step. Nothing here imports Airflow, and every step is safe to repeat."""

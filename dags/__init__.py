"""Airflow wiring: no logic and no SQL."""

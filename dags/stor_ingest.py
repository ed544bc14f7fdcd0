"""Loads the files in the inbox (`$STOR_INBOX`, by default `$STOR_HOME/inbox`), and Elexon's BM unit data.

Each file then moves to a tray in `$STOR_HOME/received`:

* `loaded`: it is in the ledger.
* `rejected`: it has a fault, listed in the `.errors.txt` beside it. Mend it and put it back in the inbox.
* `waiting`: it names a unit or a day that is not registered. It loads by itself once that arrives.

A file that is set aside fails the run, and does not hold up the others.
"""

from airflow.sdk import (
    Asset,
    CronTriggerTimetable,
    ExceptionRetryPolicy,
    Param,
    RetryAction,
    RetryRule,
    dag,
    get_current_context,
    task,
)
from airflow.sdk.exceptions import AirflowSkipException

from settlement import InputError
from settlement.operations import periods, settings

LOADS = Asset(settings.LOADS_ASSET)
POLICY = ExceptionRetryPolicy(rules=[RetryRule(InputError, RetryAction.FAIL)])


@dag(
    description="Load the inbox and Elexon's data, and set bad files aside",
    doc_md=__doc__,
    schedule=CronTriggerTimetable("*/15 0,2-23 * * *", timezone=settings.TIMEZONE),
    start_date=settings.START,
    catchup=False,
    max_active_runs=1,
    default_args=settings.task_defaults(retry_policy=POLICY),
    tags={"stor"},
    params={
        "quiet_seconds": Param(
            60,
            type="integer",
            minimum=0,
            title="Quiet time in seconds",
            description="A file written to more recently than this is left for the next run.",
        ),
        "elexon_month": Param(
            None,
            type=["null", "string"],
            title="Month to fetch from Elexon",
            description="Such as 2025-06. If empty, recent days are fetched when STOR_FETCH_ELEXON is 1.",
        ),
    },
)
def stor_ingest() -> None:
    @task
    def load_inbox() -> int:
        from settlement.operations.inbox.ingest import ingest

        context = get_current_context()
        return ingest(context["run_id"], context["params"]["quiet_seconds"])

    @task(outlets=[LOADS])
    def announce_load(files_loaded: int) -> None:
        if not files_loaded:
            raise AirflowSkipException("No file was loaded.")

    @task(retries=0)
    def report_bad_files() -> None:
        from settlement.operations.inbox.ingest import require_none_set_aside

        require_none_set_aside(get_current_context()["run_id"])

    @task(outlets=[LOADS])
    def fetch_elexon() -> None:
        from settlement.operations.elexon import fetch_and_load

        context = get_current_context()
        if not fetch_and_load(context["params"]["elexon_month"], periods.moment_of(context)):
            raise AirflowSkipException("Fetching is switched off, or nothing is due.")

    loaded = load_inbox()
    loaded >> [announce_load(loaded), report_bad_files(), fetch_elexon()]  # type: ignore[arg-type]


stor_ingest()

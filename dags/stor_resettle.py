"""Runs again each issued month that new, corrected or retracted data has touched.

The differences wait in the ledger, and become adjustments on the next final statement. Nothing is issued.

It starts after each load by another DAG, and also every morning, to catch loads made with `stor load`.
"""

from airflow.sdk import (
    Asset,
    AssetOrTimeSchedule,
    CronTriggerTimetable,
    ExceptionRetryPolicy,
    RetryAction,
    RetryRule,
    dag,
    task,
)

from settlement.operations import settings

POLICY = ExceptionRetryPolicy(rules=[RetryRule([*settings.LASTING_ERRORS], RetryAction.FAIL)])


@dag(
    description="Re-run issued months that new data has touched",
    doc_md=__doc__,
    schedule=AssetOrTimeSchedule(
        timetable=CronTriggerTimetable("40 6 * * *", timezone=settings.TIMEZONE),
        assets=Asset(settings.LOADS_ASSET),
    ),
    start_date=settings.START,
    catchup=False,
    max_active_runs=1,
    default_args=settings.task_defaults(retry_policy=POLICY),
    tags={"stor"},
)
def stor_resettle() -> None:
    @task
    def find_touched_months() -> list[str]:
        from settlement.operations.resettle import touched_months

        return touched_months()

    @task(map_index_template="{{ task.op_kwargs.month }}")
    def run_again(month: str) -> int:
        from settlement.operations.resettle import resettle

        return resettle(month)

    run_again.expand(month=find_touched_months())


stor_resettle()

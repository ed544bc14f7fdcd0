"""Settles one month: checks that its data is complete, settles its days side by side, records one run in the
ledger and writes draft statements.

Results go to the month's folder in the outbox (`$STOR_OUTBOX`, by default `$STOR_HOME/outbox`).

**Final statements never change**, so they are issued only if you set *Issue final statements*.
"""

# Airflow types a task's result as a reference, but the next task's argument as the value.
# mypy: disable-error-code="arg-type, index"

from typing import Any

from airflow.providers.standard.operators.hitl import ApprovalOperator
from airflow.sdk import (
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

from settlement.operations import periods, settings

POLICY = ExceptionRetryPolicy(rules=[RetryRule([*settings.LASTING_ERRORS], RetryAction.FAIL)])
NEXT_TASK = {"no": None, "after_approval": "ask_for_approval", "yes": "issue_at_once"}
PARAMS = {
    "month": Param(
        None,
        type=["null", "string"],
        title="Month",
        description="Such as 2025-06. If empty, the month just ended in London.",
    ),
    "issue": Param(
        "no",
        enum=list(NEXT_TASK),
        values_display={"no": "No, drafts only", "after_approval": "After approval", "yes": "Yes, at once"},
        title="Issue final statements",
        description="A request for approval waits under Required Actions.",
    ),
    "accept_queries": Param(
        False,
        type="boolean",
        title="Accept open queries",
        description="Issue even though some queries have no answer.",
    ),
    "require_complete": Param(
        False,
        type="boolean",
        title="Stop if data is missing",
        description="Otherwise the month is settled, and gaps in the evidence become queries.",
    ),
    "days_per_task": Param(
        7,
        type="integer",
        minimum=1,
        maximum=31,
        title="Service days in each task",
        description="Fewer days spread the work over more workers. The result is the same.",
    ),
}


@dag(
    description="Settle a month, draft its statements and, if told to, issue them",
    doc_md=__doc__,
    # The 9th is after Elexon's metered volumes are due, and never after business day 8.
    schedule=CronTriggerTimetable("40 7 9 * *", timezone=settings.TIMEZONE),
    start_date=settings.START,
    catchup=False,
    default_args=settings.task_defaults(retry_policy=POLICY),
    tags={"stor"},
    params=PARAMS,
)
def stor_monthly() -> None:
    @task
    def check_completeness() -> str:
        from settlement.operations.monthly import check_month

        context = get_current_context()
        params = context["params"]
        if month := check_month(params["month"], periods.moment_of(context), params["require_complete"]):
            return month
        raise AirflowSkipException("The calendar has no windows for the month just ended.")

    @task
    def plan_run(month: str) -> list[dict[str, Any]]:
        from settlement.operations.monthly import plan_batches

        return plan_batches(month, get_current_context()["params"]["days_per_task"])

    @task(map_index_template="{{ task.op_kwargs.batch.first }} to {{ task.op_kwargs.batch.last }}")
    def settle_days(batch: dict[str, Any]) -> None:
        from settlement.operations.monthly import settle_batch

        settle_batch(batch)

    @task
    def record_run(batches: list[dict[str, Any]]) -> int:
        from settlement.operations.monthly import record

        return record(batches)

    @task(multiple_outputs=True)
    def draft_statements(run: int) -> dict[str, Any]:
        from settlement.operations.statements import write_drafts

        return write_drafts(run)

    @task.branch
    def decide_on_issue() -> str | None:
        return NEXT_TASK[get_current_context()["params"]["issue"]]

    @task
    def issue_final(run: int, drafted: list[list[str]], approval: dict[str, Any] | None = None) -> None:
        from settlement.operations import statements

        statements.issue_final(run, drafted, get_current_context()["params"]["accept_queries"], approval)

    batches = plan_run(check_completeness())
    run = record_run(batches)
    settle_days.expand(batch=batches) >> run
    drafts = draft_statements(run)
    approval = ApprovalOperator(
        task_id="ask_for_approval",
        subject="Issue the final statements for {{ ti.xcom_pull('check_completeness') }}?",
        body=drafts["summary"],
    )
    # Two tasks that issue, so that every task keeps the trigger rule that cannot hide a failure.
    at_once = issue_final.override(task_id="issue_at_once")(run, drafts["net_gbp"])
    issue_final.override(task_id="issue_as_approved")(run, drafts["net_gbp"], approval.output)
    drafts >> decide_on_issue() >> [approval, at_once]


stor_monthly()

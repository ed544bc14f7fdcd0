"""Run DAGs under real Airflow, one for each line of input, so that Airflow has to start only once."""

import json
import os
import sys
from datetime import datetime
from pathlib import Path


def main():
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # Airflow logs to standard output
    from airflow.dag_processing.dagbag import DagBag
    from airflow.sdk import timezone

    started = dict(os.environ)
    for line in sys.stdin:
        request = json.loads(line)
        os.environ.clear()
        os.environ.update(started | request["environment"])
        bag = DagBag(Path(started["AIRFLOW__CORE__DAGS_FOLDER"]) / f"{request['dag_id']}.py")
        moment = datetime.fromisoformat(request["at"]) if request["at"] else timezone.utcnow()
        run = bag.dags[request["dag_id"]].test(logical_date=moment, run_conf=request["conf"])
        print(run.run_id, file=replies)


if __name__ == "__main__":
    main()

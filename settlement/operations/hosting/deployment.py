"""An Airflow in one folder that listens on loopback only.

`airflow standalone` will not do: its log servers listen on every interface, and no setting changes that.
"""

import json
import os
import secrets
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx

from settlement.operations.hosting.install import install_dags
from settlement.operations.hosting.services import LOOPBACK, Services, free_port

AIRFLOW = (sys.executable, "-m", "airflow")
USER = "admin"
_SECONDS_TO_START = 300


def loopback() -> str:
    """The host name that tasks record, which is where the UI asks for a running task's log."""
    return LOOPBACK


class Deployment:
    def __init__(self, folder: Path, port: int = 0) -> None:
        self.folder, self.port, self._log_port = folder.absolute(), free_port(port), free_port()
        self.url = f"http://{LOOPBACK}:{self.port}"
        self.workspace, self._home = self.folder / "workspace", self.folder / "airflow"
        self._home.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._passwords = self._home / "passwords.json"
        if not self._passwords.exists():
            self._passwords.write_text(json.dumps({USER: secrets.token_hex(8)}))
        self.password: str = json.loads(self._passwords.read_text())[USER]
        self._dag_ids = [path.stem for path in install_dags(self._home / "dags")]
        self._token = ""

    def environment(self) -> dict[str, str]:
        """The user's own Airflow and workspace are left out, so that nothing here can reach them."""
        kept = {
            name: value for name, value in os.environ.items() if not name.startswith(("AIRFLOW", "STOR_"))
        }
        return kept | {
            "STOR_HOME": str(self.workspace),
            "AIRFLOW_HOME": str(self._home),
            "AIRFLOW__API__HOST": LOOPBACK,
            "AIRFLOW__API__PORT": str(self.port),
            "AIRFLOW__API__BASE_URL": self.url,
            "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"{self.url}/execution/",
            "AIRFLOW__CORE__HOSTNAME_CALLABLE": f"{__name__}.loopback",
            "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
            "AIRFLOW__CORE__PARALLELISM": "2",
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(self._passwords),
            "AIRFLOW__DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL": "120",
            "AIRFLOW__LOGGING__WORKER_LOG_SERVER_PORT": str(self._log_port),
            "no_proxy": ",".join(filter(None, (LOOPBACK, os.environ.get("no_proxy")))),
        }

    def start(self, services: Services) -> None:
        """Returns once the DAGs can be triggered. No triggerer is needed, even for an approval."""
        services.run("migration", [*AIRFLOW, "db", "migrate"])
        services.start("api-server", [*AIRFLOW, "api-server"])
        services.start("dag-processor", [*AIRFLOW, "dag-processor"])
        services.start("scheduler", [*AIRFLOW, "scheduler", "--skip-serve-logs"])
        serve = [sys.executable, "-m", "uvicorn", "--host", LOOPBACK, "--port", str(self._log_port)]
        services.start("log-server", [*serve, "--factory", "airflow.utils.serve_logs.log_server:get_app"])
        services.wait_until(self._is_ready, "Airflow to start", _SECONDS_TO_START)

    def call(self, method: str, route: str, body: object = None) -> Any:
        """A request to Airflow's REST API."""
        with httpx.Client(base_url=self.url, trust_env=False, timeout=60) as client:
            if not self._token:
                login = client.post("/auth/token", json={"username": USER, "password": self.password})
                self._token = login.raise_for_status().json()["access_token"]
            headers = {"Authorization": f"Bearer {self._token}"}
            reply = client.request(method, f"/api/v2/{route}", json=body, headers=headers)
            return reply.raise_for_status().json()

    def unpause(self, dag_id: str) -> None:
        self.call("PATCH", f"dags/{dag_id}", {"is_paused": False})

    def trigger(self, dag_id: str, **conf: object) -> str:
        """Start a run, and return its route in the API."""
        self.unpause(dag_id)
        run = self.call("POST", f"dags/{dag_id}/dagRuns", {"logical_date": None, "conf": conf})
        return f"dags/{dag_id}/dagRuns/{run['dag_run_id']}"

    def _is_ready(self) -> bool:
        with suppress(httpx.HTTPError):
            parsed = {dag["dag_id"] for dag in self.call("GET", "dags")["dags"]}
            health = self.call("GET", "monitor/health")
            return parsed.issuperset(self._dag_ids) and health["scheduler"]["status"] == "healthy"
        return False

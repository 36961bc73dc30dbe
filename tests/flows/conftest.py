import base64
import json
import urllib.request

import pytest

from flows.server import Server
from tests.cluster.fixtures import *  # noqa: F403
from tests.cluster.support import environment, wait_until


class UsersServer:
    """A Prefect server that was there before the run."""

    def __init__(self, server):
        self.url, self.password = server.url, server.password
        self.environment = environment(
            PREFECT_API_URL=self.url, PREFECT_API_AUTH_STRING=self.password, NO_PROXY="127.0.0.1"
        )

    def ask(self, path, question=None, password=None):
        credential = base64.b64encode((password or self.password).encode()).decode()
        headers = {"Authorization": f"Basic {credential}", "Content-Type": "application/json"}
        request = urllib.request.Request(self.url + path, json.dumps(question or {}).encode(), headers)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
            return json.load(answer)

    def flow_run(self, out):
        (run,) = (run for run in self.ask("/flow_runs/filter") if run["parameters"].get("out") == str(out))
        return run

    def belonging_to(self, run, kind):
        return self.ask(f"/{kind}/filter", {"flow_runs": {"id": {"any_": [run["id"]]}}})

    def wait_for_task(self, run, name, state):
        def find():
            tasks = self.belonging_to(run, "task_runs")
            return [task for task in tasks if task["name"].startswith(name) and task["state_type"] == state]

        return wait_until(find, f"the task {name} is {state}")[0]


@pytest.fixture(scope="session")
def server():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PREFECT_API_URL", raising=False)
        private = Server().__enter__()
    yield UsersServer(private)
    private.__exit__()

"""Runs Celery tasks, with a server as both the broker and the store of results."""
import sys
from celery import Celery, group
from celery.contrib.testing.worker import start_worker

url = f"redis://127.0.0.1:{sys.argv[1]}/0"
app = Celery("tasks", broker=url, backend=url)


@app.task
def add(first, second):
    return first + second


@app.task(bind=True)
def succeed_at_second_try(self):
    if self.request.retries == 0:
        raise self.retry(countdown=0)
    return self.request.retries


early = add.delay(1, 2)  # It waits in the queue, while later ones reach a worker that is blocked.
with start_worker(app, perform_ping_check=False, shutdown_timeout=60):
    assert early.get(timeout=60) == 3
    assert group(add.s(i, i) for i in range(50))().get(timeout=60) == list(range(0, 100, 2))
    assert (add.s(2, 3) | add.s(10))().get(timeout=60) == 15
    assert succeed_at_second_try.delay().get(timeout=60) == 1
print("passed")

"""Runs Celery tasks, with a server as both the broker and the store of results."""
import os
import subprocess
import sys
from celery import Celery, chord, group

url = os.environ.setdefault("TASKS_URL", f"redis://127.0.0.1:{sys.argv[-1]}/0")
app = Celery("tasks", broker=url, backend=url)


@app.task(name="add")
def add(first, second):
    return first + second


@app.task(name="total")
def total(parts):
    return sum(parts)


@app.task(name="retry", bind=True)
def succeed_at_second_try(self):
    if self.request.retries == 0:
        raise self.retry(countdown=0)
    return self.request.retries


def main():
    early = add.delay(1, 2)  # It waits in the queue, while later ones reach a worker that is blocked.
    worker = subprocess.Popen(
        [sys.executable, "-B", "-m", "celery", "-A", "tasks", "worker", "--concurrency", "2"],
        cwd=os.path.dirname(os.path.abspath(__file__)))
    try:
        assert early.get(timeout=60) == 3
        assert group(add.s(i, i) for i in range(50))().get(timeout=60) == list(range(0, 100, 2))
        assert (add.s(2, 3) | add.s(10))().get(timeout=60) == 15
        assert succeed_at_second_try.delay().get(timeout=60) == 1
        assert chord(add.s(i, i) for i in range(20))(total.s()).get(timeout=60) == 380
    finally:
        worker.terminate()
        worker.wait(timeout=60)
    print("passed")


if __name__ == "__main__":
    main()

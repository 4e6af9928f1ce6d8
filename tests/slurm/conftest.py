"""One private cluster for all the tests here."""

import os
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from program import TOYS, write_study
from toys import call, status

ENDED = {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL"}


class Cluster:
    def __init__(self, folder, environment):
        self.folder = folder
        self.environment = environment

    def call(self, *words, check=True, **options):
        done = subprocess.run([self.folder / "enter", *map(str, words)], stdin=subprocess.DEVNULL,
                              env={**self.environment, "PHASESWEEP": str(TOYS)}, timeout=120,
                              capture_output=True, text=True, **options)
        assert not check or done.returncode == 0, done.stderr
        return done

    def sbatch(self, folder, *words):
        """Submits from the folder, in which the job is to write study.h5."""
        return Job(self, self.call("sbatch", "--parsable", *words, cwd=folder).stdout.strip(),
                   Path(folder))

    def submit(self, folder, study, *options):
        """Submits the script that `phasesweep slurm` prints."""
        script = call("slurm", write_study(folder, study), *options, cwd=folder).stdout
        (folder / "job.sh").write_text(script)
        return self.sbatch(folder, "job.sh")


class Job:
    def __init__(self, cluster, number, folder):
        self.cluster = cluster
        self.number = number
        self.folder = folder
        self.result = folder / "study.h5"

    def facts(self):
        text = self.cluster.call("scontrol", "show", "job", self.number).stdout
        return dict(re.findall(r"(\w+)=(\S*)", text))

    def log(self):
        return "".join(path.read_text() for path in self.folder.glob("slurm-*.out"))

    def wait_until(self, condition):
        end = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < end, f"waited in vain: {self.facts()}\n{self.log()}"
            time.sleep(0.5)

    def wait_for_units(self):
        def has_units():
            assert self.facts()["JobState"] not in ENDED, self.log()
            return (status(self.result) or {}).get("done")
        self.wait_until(has_units)

    def wait(self, state, exit_status=None):
        """Waits for the job's end, checks it, and returns what SLURM knows of the job."""
        self.wait_until(lambda: self.facts()["JobState"] in ENDED)
        facts = self.facts()
        assert facts["JobState"] == state, self.log()
        assert exit_status is None or facts["ExitCode"] == f"{exit_status}:0", self.log()
        return facts


@pytest.fixture(scope="session")
def cluster():
    # Nothing of a real cluster, or of a job in which the tests run, may reach this one.
    foreign = ("SLURM", "SBATCH_", "SRUN_", "SQUEUE_", "SINFO_", "SCANCEL_", "OMPI_", "PMI")
    environment = {name: text for name, text in os.environ.items() if not name.startswith(foreign)}
    folder = Path(tempfile.mkdtemp(prefix="slurm", dir="/tmp"))  # a socket's path must be short
    try:
        with subprocess.Popen([Path(__file__).with_name("cluster"), folder], env=environment,
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, text=True) as daemons:
            answer = daemons.stdout.readline()
            if answer != "ready\n":
                answer += daemons.communicate()[0]
                (pytest.skip if daemons.returncode == 77 else pytest.fail)(answer.strip())
            yield Cluster(folder, environment)
            daemons.communicate()
    finally:
        shutil.rmtree(folder)

"""Clusters that are empty, too small or dying, on the loopback interface."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from cohorts import assert_same

import rangeexp_fast as rx
from rangeexp_fast._scan import cluster as dispatch

distributed = pytest.importorskip("distributed")

pytestmark = pytest.mark.slow


def local_cluster(**options):
    places = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    defaults = {"threads_per_worker": 1, "processes": False, "memory_limit": 0}
    return distributed.LocalCluster(**places, **defaults | options)


def test_an_adaptive_cluster_starts_from_no_workers(indexed_cohort, monkeypatch):
    monkeypatch.setattr(dispatch, "_WORKER_SECONDS", 60)
    with local_cluster(n_workers=0) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        scan = rx.scan(*indexed_cohort, scheduler=cluster.scheduler_address, shard_size="8K")
    assert_same(scan, rx.scan(*indexed_cohort))


def test_the_loss_of_every_worker_is_told_and_the_scan_resumes(
    indexed_cohort, tmp_path, monkeypatch
):
    monkeypatch.setattr(dispatch, "_CENSUS_SECONDS", 0.05)
    monkeypatch.setattr(dispatch, "_NOTICE_SECONDS", 0)
    monkeypatch.setattr(dispatch, "_LEAST_AHEAD", 1)
    results = dispatch._results
    with local_cluster(n_workers=1) as cluster:
        options = {"scheduler": cluster.scheduler_address, "shard_size": "8K"}

        def lose_the_workers(*arguments):
            for result in results(*arguments):
                cluster.scale(0)
                cluster.sync(cluster._correct_state)
                yield result

        with monkeypatch.context() as patch:
            patch.setattr(dispatch, "_results", lose_the_workers)
            patch.setattr(dispatch, "_WORKER_SECONDS", 1)
            with (
                pytest.warns(rx.DataWarning) as issued,
                pytest.raises(rx.DataError, match="has had no workers"),
            ):
                rx.scan(*indexed_cohort, shard_dir=tmp_path, **options)
        caveats = [each.message.args[0] for each in issued if each.category is rx.DataWarning]
        assert [notice.code for notice in caveats] == ["no-workers"]
        assert list(tmp_path.iterdir())
        cluster.scale(1)
        assert_same(
            rx.scan(*indexed_cohort, shard_dir=tmp_path, **options), rx.scan(*indexed_cohort)
        )


def test_a_worker_s_memory_limit_holds(indexed_cohort):
    with local_cluster(n_workers=1, threads_per_worker=2) as cluster:
        # Dask's own watch was not started, so it does not pause the worker for being over this.
        cluster.workers[0].memory_manager.memory_limit = 50 << 20
        with pytest.raises(rx.DataError, match=r"worker's limit is 50M\. Give each .* fewer thr"):
            rx.scan(*indexed_cohort, scheduler=cluster.scheduler_address)
        rx.scan(*indexed_cohort)


def test_a_killed_scheduler_gives_one_error(cli_process, indexed_cohort, tmp_path):
    genotypes, table = indexed_cohort
    contact = tmp_path / "scheduler.json"
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--host", "127.0.0.1"]
    command += ["--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with (
        subprocess.Popen([*command, "--scheduler-file", contact]) as scheduler,
        ThreadPoolExecutor() as pool,
    ):
        try:
            while not (contact.exists() and contact.read_text().endswith("}")):
                assert scheduler.poll() is None
                time.sleep(0.1)
            address = json.loads(contact.read_text())["address"]
            options = ("--pops", table, "-o", tmp_path / "out", "--scheduler", address)
            scan = pool.submit(cli_process, "scan", genotypes, *options, status=1)
            with distributed.Client(address, set_as_default=False) as client:
                while not (scan.done() or client.who_has()):
                    time.sleep(0.1)
        finally:
            scheduler.kill()
    *warnings, error = scan.result().stderr.splitlines()
    assert all(line.startswith("warning: ") for line in warnings)
    assert error.startswith("error: the Dask scheduler has stopped answering")

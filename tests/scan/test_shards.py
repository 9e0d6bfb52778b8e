"""Sharded scans, here and on a cluster of worker processes on the loopback interface."""

import os
import shutil
import signal
import socket

import pytest
from cohorts import assert_same, write_cohort

import rangeexp_fast as rx
from rangeexp_fast._scan import shards

SMALL_SHARDS = {"shard_size": "8K"}


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize(
    "options", [{}, {"regions": "chr1:500000-,2:1-13000000"}, {"individuals": True}]
)
def test_shards_add_up_to_one_scan(indexed_cohort, tmp_path, options):
    sharded = rx.scan(*indexed_cohort, shard_dir=tmp_path, **SMALL_SHARDS, **options)
    assert len(list(tmp_path.iterdir())) > 3
    whole = rx.scan(*indexed_cohort, **options)
    assert_same(sharded, whole)
    assert sharded.summary == whole.summary


def test_an_interrupted_run_resumes(indexed_cohort, tmp_path, monkeypatch):
    counted, count_shard = [], shards.count_shard

    def interrupt_the_fourth(task, *limits):
        counted.append(task.regions)
        if len(counted) == 4:
            raise KeyboardInterrupt
        return count_shard(task, *limits)

    monkeypatch.setattr(shards, "count_shard", interrupt_the_fourth)
    with pytest.raises(KeyboardInterrupt):
        rx.scan(*indexed_cohort, shard_dir=tmp_path, **SMALL_SHARDS)
    damaged, *_ = kept = list(tmp_path.iterdir())
    assert len(kept) == 3
    damaged.write_bytes(damaged.read_bytes()[:-50])
    assert_same(
        rx.scan(*indexed_cohort, shard_dir=tmp_path, **SMALL_SHARDS), rx.scan(*indexed_cohort)
    )
    assert len(counted) == len(list(tmp_path.iterdir())) + 2
    changed = rx.scan(*indexed_cohort, shard_dir=tmp_path, project=3, **SMALL_SHARDS)
    assert_same(changed, rx.scan(*indexed_cohort, project=3))


def test_shards_that_skipped_unreadable_records_do_not_serve_a_scan_that_must_not(tmp_path):
    genotypes, table = write_cohort(tmp_path)
    genotypes.write_text(genotypes.read_text().replace("0/1", "0/x", 1))
    rx.scan(genotypes, table, shard_dir=tmp_path / "shards", skip_unreadable=True)
    with pytest.raises(rx.DataError, match="'0/x' is not a genotype"):
        rx.scan(genotypes, table, shard_dir=tmp_path / "shards")


def test_the_command_on_a_cluster(cli_process, client, indexed_cohort, tmp_path):
    genotypes, table = indexed_cohort
    on_cluster = ("--scheduler", client.scheduler.address, "--shard-size", "8K")
    cli_process("scan", genotypes, "--pops", table, "-o", tmp_path, *on_cluster)
    assert_same(rx.load(tmp_path), rx.scan(*indexed_cohort))
    assert not any(path.is_dir() for path in tmp_path.iterdir())


def test_a_worker_reports_bad_data(client, tmp_path):
    genotypes, table = write_cohort(tmp_path)
    genotypes.write_text(genotypes.read_text()[:-2])
    with pytest.raises(rx.DataError, match="line 613"):
        rx.scan(genotypes, table, scheduler=client)


def test_a_killed_worker_changes_nothing(client, indexed_cohort, tmp_path):
    from distributed import WorkerPlugin

    marker = tmp_path / "killed"

    class DieAtTheThirdShard(WorkerPlugin):
        started = 0

        def transition(self, key, start, finish, **_):
            self.started += finish == "executing"
            if self.started == 3:
                try:
                    marker.touch(exist_ok=False)
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

    client.register_plugin(DieAtTheThirdShard())
    scan = rx.scan(*indexed_cohort, scheduler=client, **SMALL_SHARDS)
    assert marker.exists()
    assert_same(scan, rx.scan(*indexed_cohort))


def test_no_scheduler_at_the_address(indexed_cohort, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("rangeexp_fast._scan.cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(rx.DataError, match="no cluster to use there"):
            rx.scan(*indexed_cohort, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_a_scan_removes_only_its_own_shards(cli, client, indexed_cohort, tmp_path):
    genotypes, table = indexed_cohort
    folder = tmp_path / ".rangeexp-fast-shards"
    rx.scan(genotypes, table, project=3, shard_dir=folder)
    others = set(folder.iterdir())
    for where in ((), ("--scheduler", client.scheduler.address)):
        cli("scan", genotypes, "--pops", table, "-o", tmp_path, *where)
        assert set(folder.iterdir()) == others


def test_shards_that_vanish_are_counted_again(indexed_cohort, tmp_path, monkeypatch):
    from rangeexp_fast._scan import shards

    add_sums = shards.add_sums

    def after_another_run_has_ended(*arguments):
        shutil.rmtree(tmp_path / "shards")
        return add_sums(*arguments)

    monkeypatch.setattr(shards, "add_sums", after_another_run_has_ended)
    scan = rx.scan(*indexed_cohort, shard_dir=tmp_path / "shards", **SMALL_SHARDS)
    assert_same(scan, rx.scan(*indexed_cohort))

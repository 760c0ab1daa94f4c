"""What a kill, a power cut or an editor leaves of a rig's recording."""

import functools
import itertools
import shutil
import sqlite3
import subprocess
import sys

import pytest
from rig_bags import SHORT_AND_ROUGH, rig_messages, write_bag

from softcapture_ros.model.loading import scenario_from
from softcapture_ros.report.bags.reader import read_recording
from softcapture_ros.report.bags.storage.unpacking import zstd

SUFFIXES = {"SQLITE3": ".db3", "MCAP": ".mcap"}
each_storage = pytest.mark.parametrize("storage", SUFFIXES)


@functools.cache
def some_messages():
    return list(itertools.islice(rig_messages(scenario_from(SHORT_AND_ROUGH)), 1200))


def recorded(folder, storage, messages=slice(None)):
    """Return the one storage file of a new bag."""
    write_bag(folder, some_messages()[messages], storage=storage)
    return next(folder.glob(f"*{SUFFIXES[storage]}"))


def stamps(bag):
    return [message.stamp for message in read_recording(bag).streams["chaser/odometry"]]


def test_the_write_ahead_log_of_a_killed_recorder_is_read_and_left_as_it_is(tmp_path):
    whole, file = (
        recorded(tmp_path / "a", "SQLITE3"),
        recorded(tmp_path / "b", "SQLITE3", slice(600)),
    )
    script = f"""
import os, sqlite3
database = sqlite3.connect({str(file)!r}, isolation_level=None)
database.executescript('''
    PRAGMA journal_mode = WAL;
    ATTACH "{whole}" AS whole;
    INSERT INTO messages SELECT * FROM whole.messages WHERE id > 600;
''')
os._exit(0)"""
    subprocess.run([sys.executable, "-c", script], check=True)
    before = {each: each.read_bytes() for each in file.parent.iterdir()}
    assert len(before[file.with_name(f"{file.name}-wal")]) > 100_000
    assert stamps(file.parent) == stamps(whole)
    assert {each: each.read_bytes() for each in file.parent.iterdir()} == before


@pytest.mark.parametrize("lost", [8192, 5000])
def test_a_database_that_lost_its_end_keeps_the_rest(tmp_path, lost):
    file = recorded(tmp_path / "bag", "SQLITE3")
    whole = stamps(file)
    file.write_bytes(file.read_bytes()[:-lost])
    left = stamps(file.parent)
    assert left == whole[: len(left)]
    assert len(whole) - 10 < len(left) < len(whole)
    assert "is damaged" in read_recording(file.parent).notes[-1]


def test_a_page_lost_in_the_middle_costs_only_its_own_messages(tmp_path):
    file = recorded(tmp_path / "bag", "SQLITE3")
    whole, content = stamps(file), bytearray(file.read_bytes())
    with sqlite3.connect(file) as database:
        (data,) = database.execute(
            "SELECT data FROM messages WHERE id > 500 AND length(data) > 700"
        ).fetchone()
    database.close()
    page = content.index(data) // 4096 * 4096
    content[page : page + 4096] = bytes(4096)
    file.write_bytes(content)
    assert 0 < len(set(whole) - set(stamps(file))) < 8


@each_storage
def test_a_zeroed_split_costs_only_itself(tmp_path, storage):
    file = recorded(tmp_path / "bag", storage)
    whole, spoilt = stamps(file), file.with_stem("bag_1")
    spoilt.write_bytes(bytes(50_000))
    assert stamps(file.parent) == whole
    assert read_recording(file.parent).notes[-1].startswith(f"{spoilt.name} is damaged")


@each_storage
def test_compressed_splits_need_no_metadata_and_are_read_in_order(tmp_path, storage):
    (bag := tmp_path / "bag").mkdir()
    for number, part in ((9, slice(600)), (10, slice(600, None))):
        content = recorded(tmp_path / str(number), storage, part).read_bytes()
        (bag / f"bag_{number}{SUFFIXES[storage]}.zstd").write_bytes(zstd().compress(content))
    assert stamps(bag) == stamps(recorded(tmp_path / "whole", storage))


def test_messages_that_were_compressed_one_by_one_need_no_metadata(tmp_path):
    file = recorded(tmp_path / "bag", "SQLITE3")
    packed = shutil.copy(file, tmp_path / "packed.db3")
    with sqlite3.connect(packed) as database:
        database.create_function("pack", 1, zstd().compress)
        database.execute("UPDATE messages SET data = pack(data)")
    database.close()
    assert stamps(packed) == stamps(file)


@each_storage
@pytest.mark.parametrize("edit", [("profiles: ", "profiles: '- depth: 1' #"), (":", "")])
def test_edited_metadata_changes_nothing(tmp_path, storage, edit):
    file, metadata = recorded(tmp_path / "bag", storage), tmp_path / "bag/metadata.yaml"
    assert edit[0] in metadata.read_text()
    metadata.write_text(metadata.read_text().replace(*edit))
    assert stamps(file.parent) == stamps(file)
    assert not read_recording(file.parent).notes

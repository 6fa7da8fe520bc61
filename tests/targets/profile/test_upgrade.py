"""Profiles that release 2930a1b wrote, for members whose faults it did not see."""

import re
from pathlib import Path

import pytest

from broker.targets.connector import TargetError
from broker.targets.profile.store import now
from broker.z3950 import messages as m
from tests.support.cql import CqlCatalogue
from tests.support.faults import (
    CATALOGUE,
    EVERYTHING,
    NOTHING,
    QUERIES,
    at,
    broker_for,
    every_operator_is_and,
    wrong_answers,
)
from tests.support.learning import values
from tests.support.scripted import HANG_UP, SILENCE, Scripted
from tests.targets.learning.test_deployed import VENDORS_NAMES, vendors_explain

OR_AND_NOT = ["@attr 1=4 @or bridges kent", "@attr 1=4 @not history quebec"]


def released(name, server, state):
    """Only the port and the date are changed, so that the profile is this member's, and is not old."""
    text = (Path(__file__).with_name("released") / f"{name}.toml").read_text()
    text = re.sub(
        "written = .*", f"written = {now()}", re.sub(":2150[01]/", f":{server.port}/", text, count=1)
    )
    (path := state / "profiles" / "scripted.toml").parent.mkdir()
    path.write_text(text)
    return path


async def test_it_serves_until_it_has_learned_what_it_lacks(tmp_path):
    async with Scripted(CATALOGUE, rewrite=every_operator_is_and) as server:
        released("only-and", server, tmp_path)
        async with broker_for(server.url, tmp_path, learn=False) as (_, target):
            assert values(target.interpreter)["search.exact.4"] == "4=1 6=3"
            assert await wrong_answers(target, OR_AND_NOT) == {}
            await target.interpreter.prepare(60)
            assert target.interpreter.repertoire.firm("search.or")
            assert await wrong_answers(target, OR_AND_NOT) == {}
        async with broker_for(server.url, tmp_path, learn=False) as (_, target):
            assert not target.interpreter.knowledge.stale


async def test_wrong_index_names_are_replaced(tmp_path):
    explain, relations = vendors_explain("misleading"), "= == all < <= > >="
    async with CqlCatalogue(
        CATALOGUE, indexes=VENDORS_NAMES, explain=explain, relations=relations, unknown_index=EVERYTHING
    ) as server:
        released("own-names", server, tmp_path)
        async with broker_for(server.url, tmp_path, learn=False) as (_, target):
            assert await wrong_answers(target, QUERIES[3:5])
            await target.interpreter.prepare(60)
            assert await wrong_answers(target) == {}


@pytest.mark.parametrize("reply", [HANG_UP, SILENCE])
async def test_a_failed_upgrade_loses_nothing(tmp_path, reply):
    async with Scripted(CATALOGUE, on={m.SearchRequest: lambda *_: reply}) as server:
        released("only-and", server, tmp_path)
        async with broker_for(server.url, tmp_path, learn=False) as (_, target):
            before = values(target.interpreter)
            with pytest.raises(TargetError):
                await target.interpreter.learn(patience=0.2)
        async with broker_for(server.url, tmp_path, learn=False) as (_, target):
            assert values(target.interpreter).items() >= before.items()
            assert target.interpreter.knowledge.stale


async def test_what_it_took_on_trust_gets_no_second_chance(tmp_path):
    async with Scripted(CATALOGUE, rewrite=at({21}, lambda _: NOTHING)) as server:
        released("only-and", server, tmp_path)
        async with broker_for(server.url, tmp_path) as (_, target):
            assert values(target.interpreter)["use.21"] is False


async def test_nor_does_it_after_an_upgrade_that_ran_out_of_time(tmp_path):
    async with Scripted(CATALOGUE, rewrite=at({21}, lambda _: NOTHING)) as server:
        released("only-and", server, tmp_path)
        async with broker_for(server.url, tmp_path, learn=False) as (_, target):
            with pytest.raises(TargetError):
                await target.interpreter.learn(limit=0)
            await target.interpreter.learn()
            assert values(target.interpreter)["use.21"] is False

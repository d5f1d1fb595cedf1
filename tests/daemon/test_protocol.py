"""Keeps docs/protocol.md in step with what is sent."""

import re

import pytest

from support.daemon import PIPE, rig
from support.programs import ROOT

PAGE = (ROOT / "docs/protocol.md").read_text()


def section(title):
    return re.search(rf"^#+ {re.escape(title)}\n(.*?)(?=^##|\Z)", PAGE, re.M | re.S)[1]


def table(text, number=0):
    """For each row of a table, the code words in each cell."""
    lines = re.findall(r"(?:^\|.*\n)+", text, re.M)[number].splitlines()[2:]
    return [[re.findall("`([^`]+)`", cell) for cell in line.split("|")[1:-1]] for line in lines]


def documented(text, number=0):
    return {name for row in table(text, number) for name in row[0]}


def fields(message, prefix=""):
    for name, value in message.items():
        if isinstance(value, dict) and value:
            yield from fields(value, f"{prefix}{name}.")
        elif isinstance(value, list) and all(isinstance(item, dict) for item in value):
            for item in value:
                yield from fields(item, f"{prefix}{name}[].")
        else:
            yield prefix + name


@pytest.mark.asan
@pytest.mark.tsan
def test_the_page_lists_exactly_what_is_sent(daemon):
    live = daemon()
    subscription = live.subscribe()
    live.tracking()
    live.ask("snapshot")
    topics = re.findall(r"^### `(\w+)`", PAGE, re.M)
    subscription.until(lambda message: set(topics) <= set(subscription.seen), "parameters")
    live.stop()
    seen = subscription.to_end()

    assert set(seen) == set(topics)
    assert not any(a != b and a.startswith(b) for a in topics for b in topics)
    for topic in topics:
        wanted = documented(section("Every message")) | documented(section(f"`{topic}`"))
        if topic == "status":
            wanted |= documented(section("`modes`"))
        for message in seen[topic]:
            empty = tuple(f"{name}[]." for name, value in message.items() if value == [])
            assert set(fields(message)) == {name for name in wanted if not name.startswith(empty)}
    states = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/rigs.md").read_text(), re.M)
    assert {status["state"] for status in seen["status"]} <= set(states)
    names = {row[0][0]: row[2] for row in table(section("`event`"), 1)}
    for event in seen["event"]:
        assert event["name"] in names[event["kind"]] or not names[event["kind"]], event


def test_the_page_lists_every_command_and_its_reply(daemon):
    live = daemon(PIPE)
    published = live.subscribe("status").until(lambda status: True)
    live.digest(rig(2))
    rows = table(section("Control"))
    assert ({command["usage"].split()[0] for command in live.ask("help")["commands"]}
            == {row[0][0].split()[0] for row in rows})
    assert set(live.status()) - {"ok"} == set(published) - {"seq"}
    for requests, _, replied in sorted(rows[1:], key=lambda row: row[0] == ["reset"]):
        for request in requests:
            words = request.replace("KEY VALUE", "twin.gamma 2").replace("SECONDS", "0.1")
            reply = live.ask(words)
            inner = set(reply["commands"][0]) if "commands" in reply else set()
            assert set(reply) - {"ok"} | inner == set(replied) - {"null"}, request

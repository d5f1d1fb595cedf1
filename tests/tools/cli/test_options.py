"""What all the commands do with their options."""

import pytest

from support.programs import azitwin

COMMANDS = "demo watch view info replay sweep train simulate settings devices bench".split()


@pytest.mark.asan
@pytest.mark.parametrize("command", COMMANDS)
def test_help_and_unknown_options(command):
    assert azitwin(command, "-h").stdout.startswith(f"Usage: azitwin {command}")
    for word in "--nonsense", "-Z":
        assert (azitwin(command, word, status=2).stderr
                == f"azitwin: there is no option {word}: see azitwin {command} --help\n")


@pytest.mark.parametrize("words, complaint", [
    ("sweep -j 0", "--jobs takes a number from 1 to 1000, not '0'"),
    ("sweep --until 1,2", "--until takes a number from 0 to 1000000000, not '1,2'"),
    ("simulate --phi 0.5,", "or two with a comma between, not '0.5,'"),
    ("simulate --seconds nan", "not 'nan'"),
    ("replay -o", "-o needs a value"),
    ("replay --from", "--from needs a value"),
    ("settings --set twin.seed=1", "there is no option --set")])
def test_a_wrong_value_is_named(words, complaint):
    assert complaint in azitwin(*words.split(), status=2).stderr

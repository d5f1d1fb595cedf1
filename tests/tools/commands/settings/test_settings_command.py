import configparser
import re
import subprocess

from support.programs import AZITWIND, ROOT, azitwin


def printed(*words):
    return subprocess.check_output([AZITWIND, "--print-config", *words], text=True)


def test_the_reference_page_is_in_step():
    page = (ROOT / "docs" / "settings.md").read_text()
    assert page == azitwin("settings", "--markdown").stdout, "run make settings-page"


def test_the_example_holds_every_default(tmp_path):
    example = azitwin("settings", "--example").stdout
    (tmp_path / "all.ini").write_text(re.sub(r"^#(?=\w)", "", example, flags=re.M))
    assert printed("-c", tmp_path / "all.ini") == printed()

    parser = configparser.ConfigParser(interpolation=None)
    parser.read(tmp_path / "all.ini")
    keys = [f"{section}.{name}" for section in parser.sections() for name in parser[section]]
    assert keys == azitwin("settings", "--keys").stdout.split()


def test_one_section_or_key_can_be_asked_for():
    assert azitwin("settings", "rig", "--keys").stdout.split() == [
        "rig.angles", "rig.rings", "rig.order", "rig.frequency", "rig.modes", "rig.ignore"]
    assert "did you mean twin.members?" in azitwin("settings", "twin.membres", status=2).stderr

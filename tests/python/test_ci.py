import json

import yaml
from conftest import REPOSITORY
from sarif_pydantic import Sarif


def test_a_sarif_library_reads_the_report(tmp_path, run):
    for name, text in {"s.sire": "a = b", "good.xml": "<a><b/></a>", "so bad.xml": "\n<a/>", "broken.xml": "<"}.items():
        (tmp_path / name).write_text(text)
    report = run("sire", "validate", "s.sire", "good.xml", "so bad.xml", "broken.xml", "--output", "sarif", status=1)
    invalid, broken = Sarif.model_validate(json.loads(report)).runs[0].results
    place = invalid.locations[0].physical_location
    assert (place.artifact_location.uri, place.region.start_line) == ("so%20bad.xml", 2)
    assert broken.rule_id == "unreadable"
    assert (
        Sarif.model_validate_json(run("sire", "validate", "s.sire", "good.xml", "--output", "sarif")).runs[0].results
        == []
    )


def test_pre_commit_fails_on_an_invalid_file(tmp_path, run, monkeypatch):
    # The hooks run with the installed command, which spares building the package once more.
    hooks = [
        hook | {"language": "system"} for hook in yaml.safe_load((REPOSITORY / ".pre-commit-hooks.yaml").read_text())
    ]
    hooks[0]["args"] = ["s.sire"]
    (tmp_path / ".pre-commit-config.yaml").write_text(yaml.safe_dump({"repos": [{"repo": "local", "hooks": hooks}]}))
    monkeypatch.setenv("PRE_COMMIT_HOME", str(tmp_path / ".git/cache"))
    run("git", "init", "-q")

    def check(schema, document, status):
        (tmp_path / "s.sire").write_text(schema)
        (tmp_path / "d.xml").write_text(document)
        run("git", "add", ".")
        return run("pre-commit", "run", "--all-files", status=status)

    assert check("a = b\n", "<a><b/></a>", 0).count("Passed") == 3
    assert "<b> is missing" in check("a = b\n", "<a/>", 1)
    assert "s.sire" in check("a=b", "<a><b/></a>", 1)
    assert "DOCTYPE names <b>" in check("a = ()\n", "<!DOCTYPE b [<!ELEMENT a ANY>]><a/>", 1)
    (tmp_path / "topic.dita").write_text("<!DOCTYPE topic [<!ELEMENT topic EMPTY>]><topic>x</topic>")
    assert "topic.dita:1:" in check("a = b\n", "<a><b/></a>", 1)

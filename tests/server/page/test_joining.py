"""Joined scripts do in Node what their modules do."""

import random
import subprocess

import pytest

from radixcam.server.page import minifying
from radixcam.server.page.joining import JoiningError, join
from support.needs import program


def printed(folder, scripts, entry):
    for path, text in {**scripts, "package.json": '{"type": "module"}'}.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text)
    return subprocess.run([program("node"), folder / entry], capture_output=True, check=True).stdout


def tangle(seed, count=24):
    """All modules use the same names, and count how often they are run and called."""
    draw, sources = random.Random(seed), {}
    for number in range(count):
        others = draw.sample(range(number), min(number, draw.randrange(3)))
        imports = "".join(f'import {{\n  next as next{n},\n}} from "../f{n % 3}/m{n}.js";\n' for n in others)
        sources[f"f{number % 3}/m{number}.js"] = f"""{imports}
/** @import {{Nothing}} from "./absent.js" */
export const [FIRST, STEP] = [{number}, 1];
let calls = FIRST;
export function next() {{
  calls += STEP;
  return [calls, {", ".join(f"next{n}()" for n in others)}].join();
}}
"""
    late = "".join(
        f'  console.log((await import("./f{n % 3}/m{n}.js")).next());\n' for n in range(5, count, 3)
    )
    sources["main.js"] = f'import * as m11 from "./f2/m11.js";\n(async () => {{\nm11.next();\n{late}}})();\n'
    return sources


@pytest.mark.parametrize("seed", range(3))
def test_joined_and_minified_modules_behave_as_they_did_apart(seed, tmp_path):
    sources = tangle(seed)
    scripts = join(sources, "main.js")
    short = minifying.minified([("text/javascript", text) for text in scripts.values()])
    assert sum(map(len, short)) < 0.7 * sum(map(len, scripts.values()))
    expected = printed(tmp_path / "apart", sources, "main.js")
    assert expected.count(b"\n") == 7
    assert printed(tmp_path / "joined", dict(zip(scripts, short, strict=True)), "main.js") == expected


def test_a_worker_is_whole_in_itself_and_other_files_keep_their_place():
    sources = {
        "a/main.js": 'import { x } from "./x.js";\nnew URL("work.js", import.meta.url);\n',
        "a/work.js": 'import { x } from "./x.js";\nnew URL("../b/table.bin", import.meta.url);\n',
        "a/x.js": "export const x = 12345;\n",
    }
    scripts = join(sources, "a/main.js")
    assert 'new URL("a.work.js"' in scripts["a.main.js"]
    assert 'new URL("b/table.bin"' in scripts["a.work.js"]
    assert "12345" in scripts["a.work.js"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("export let changing = 1;\n", "export let changing"),
        ("export default 1;\n", "export default"),
        ('import * as all from "./other.js";\nall.absent;\n', "other.js does not export absent"),
        ('import { absent } from "./other.js";\n', "other.js does not export absent"),
        ('import { x } from "./absent.js";\n', "no module absent.js"),
        ('import { x } from "./main.js";\n', "import each other"),
    ],
)
def test_what_cannot_be_joined_is_refused_by_name(source, cause):
    with pytest.raises(JoiningError, match=cause):
        join({"main.js": source, "other.js": ""}, "main.js")


def test_without_the_minifier_texts_stay_whole(monkeypatch):
    monkeypatch.setattr(minifying, "_PROGRAM", "import no_such_library")
    assert minifying.minified([("text/css", "a { top: 0 }")]) == ["a { top: 0 }"]

"""The page with 2,000 customers, in Chromium: python -m benchmarks.page.

The study has two solved scenarios. A step lasts from the click until the script has ended and each
new map is painted, by the browser's own clock. `cpu` is what the server and the browser spent on it
together, the solver's process apart, and changes less when the computer is busy.
"""

import contextlib
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

from benchmarks.yardstick import INSTANCES
from fuzzyloc.studies.host import Host
from fuzzyloc.studies.results import plan
from fuzzyloc.studies.study import Blob, Inputs, Study, StudyTable
from fuzzyloc.ui.middleware import COOKIE_NAME
from tests.ui.served import Server

TOKEN, RUNS = "0" * 32, 5
MOST_CHANGE, MOST_BEYOND_SOLVER = 0.5, 1.5
SCREENS = ("Data", "Risk", "Compare", "Share", "Result")

# In every frame: a map tells the page when it has been painted.
WATCH = """
window.maps = 0;
addEventListener("message", ({ data }) => (maps += data === "painted"));
new MutationObserver((_, observer) => {
  observer.disconnect();
  requestAnimationFrame(() => parent.postMessage("painted", "*"));
}).observe(document, { subtree: true, attributeFilter: ["data-drawn"] });
"""
STEP = """async (control, [shown, after]) => {
  const until = async (test) => { while (!test()) await new Promise(requestAnimationFrame); };
  const find = (selector) => document.querySelector(selector);
  const [old, start] = [new Set(document.querySelectorAll(".fl-frame")), performance.now()];
  window.maps = 0;
  control.click();
  if (after) await until(() => find(after));
  const still = () => find("[data-test-script-state=notRunning]");
  await until(() => find(shown) && !(after && find(after)) && still());
  await new Promise(requestAnimationFrame);
  const inSight = (frame) => !old.has(frame) && frame.getBoundingClientRect().top < innerHeight;
  await until(() => maps >= [...document.querySelectorAll(".fl-frame")].filter(inSight).length);
  return (performance.now() - start) / 1000;
}"""
SWITCH = """async (control) => {
  const start = performance.now();
  control.click();
  for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
  return (performance.now() - start) / 1000;
}"""


def prepare(home):
    """Leave a solved study in the workspace that TOKEN names."""
    folder = INSTANCES / "us-2000x200"
    tables = {
        kind: StudyTable(name=f"{kind}.csv", content=Blob((folder / f"{kind}.csv").read_bytes()))
        for kind in ("customers", "sites")
    }
    inputs = Inputs(tables=tables).with_options(rate=(0.9, 1, 1.3), solver="highs", time_limit=10)
    study = Study.of("2,000 customers", inputs)
    study = study.copied(study.active)
    study = study.updated(study.active, inputs=inputs.with_options(setup_weight=3))
    host = Host(home)
    workspace = host.workspace(TOKEN)
    workspace.open(study)
    workspace.bring_up_to_date()
    for job in workspace.jobs.values():
        job.wait()
    host.runner.close()
    assert not workspace.failures, workspace.failures
    return workspace


def spent(server):
    """By process: a map's own ends with the map, so a total would fall."""
    seconds = {}
    for one in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if one.pid == server.process.pid or "chrom" in one.name():
                seconds[one.pid] = sum(one.cpu_times()[:2])
    return seconds


def steps(page, server, workspace):
    """Each step's name, its seconds, its processor seconds and its target."""

    def timed(control, script, *arguments):
        page.wait_for_timeout(700)  # a user reads, and what is left of the last step ends
        before = spent(server)
        seconds = control.evaluate(script, arguments)
        return seconds, sum(now - before.get(pid, 0) for pid, now in spent(server).items())

    frame = page.frame_locator(".fl-frame").first
    frame.locator(".fl-map[data-drawn]").wait_for()
    for _ in range(RUNS):
        for screen in SCREENS:
            control = page.get_by_role("radio", name=screen)
            yield f"to {screen}", *timed(control, STEP, f".st-key-screen-{screen}"), MOST_CHANGE
        for case in ("High", "All three", "Most likely"):
            control = frame.get_by_role("button", name=case, exact=True)
            yield f"case: {case}", *timed(control, SWITCH), MOST_CHANGE
    for _ in range(3):
        control = page.locator(".st-key-solve-button button:visible")
        seconds, cpu = timed(control, STEP, ".fl-frame", "[class*=st-key-job-]")
        workspace.refresh()
        own = plan(workspace.study.current).seconds
        yield "Solve, less the solver's time", seconds - own, cpu, MOST_BEYOND_SOLVER


def main():
    results = {}
    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        workspace = prepare(Path(home))
        with Server(home) as server:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.set_default_timeout(300_000)
            page.route(lambda url: not url.startswith(server.url), lambda route: route.abort())
            page.context.add_cookies([{"name": COOKIE_NAME, "value": TOKEN, "url": server.url}])
            page.add_init_script(WATCH)
            page.goto(server.url)
            for name, *figures in steps(page, server, workspace):
                results.setdefault(name, []).append(figures)
            browser.close()
    print("| step | first, s | median, s | median cpu, s | target, s | met |")
    print("|---|---|---|---|---|---|")
    missed = False
    for name, runs in results.items():
        seconds, cpu, most = map(statistics.median, zip(*runs, strict=True))
        missed |= seconds > most
        met = "no" if seconds > most else "yes"
        print(f"| {name} | {runs[0][0]:.2f} | {seconds:.2f} | {cpu:.2f} | {most} | {met} |")
    return missed


if __name__ == "__main__":
    sys.exit(main())

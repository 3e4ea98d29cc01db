"""JupyterLab as `epclab lab` starts it, and Chromium to drive it."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import time

import nbformat

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-quic",
]


def record_once_started(server, folder):
    """The server logs that it is running before it writes its record, so wait for the whole record itself."""
    deadline = time.monotonic() + 120
    while server.poll() is None and time.monotonic() < deadline:
        for record in (folder / "run").glob("jpserver-*.json"):
            with contextlib.suppress(json.JSONDecodeError, FileNotFoundError):
                return json.loads(record.read_text())
        time.sleep(0.1)
    raise RuntimeError(f"JupyterLab did not start:\n{(folder / 'log').read_text()}")


@contextlib.contextmanager
def jupyterlab(folder, theme="JupyterLab Light"):
    """Yields the server's own record of its address and token."""
    settings = folder / "settings" / "@jupyterlab" / "apputils-extension"
    settings.mkdir(parents=True, exist_ok=True)
    (settings / "themes.jupyterlab-settings").write_text(json.dumps({"theme": theme}))
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false", "checkForUpdates": false}')
    (settings.parent / "notebook-extension").mkdir(exist_ok=True)
    (settings.parent / "notebook-extension" / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    homes = {
        "JUPYTER_RUNTIME_DIR": "run",
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "spaces",
    }
    flags = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--LabApp.extension_manager=readonly"]
    command = [sys.executable, "-m", "epclab", "lab", folder / "work", "--", *flags]
    with open(folder / "log", "w") as log:
        server = subprocess.Popen(
            command, env=os.environ | {k: str(folder / v) for k, v in homes.items()}, stderr=log, stdout=log
        )
    try:
        yield record_once_started(server, folder)
    finally:
        server.terminate()
        server.wait(30)


@contextlib.contextmanager
def chromium(*flags, **options):
    from playwright.sync_api import sync_playwright

    # Playwright would hide the scroll bars, which take room on a real screen.
    launch = {"executable_path": CHROMIUM, "args": [*QUIET, *flags], "ignore_default_args": ["--hide-scrollbars"]}
    with sync_playwright() as playwright, playwright.chromium.launch(**launch) as browser:
        yield new_page(browser, **options)


def new_page(browser, **options):
    page = browser.new_page(viewport={"width": 1366, "height": 768}, **options)
    page.set_default_timeout(90_000)
    return page


def run_cells(page, server, folder, name, cells):
    """Write a notebook of these code cells where the server started in `folder` finds it, and run it."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3 (ipykernel)"}
    nbformat.write(notebook, folder / "work" / f"{name}.ipynb")
    run_all(page, server, f"{name}.ipynb", workspace=name)


def run_all(page, server, notebook, workspace="first"):
    page.goto(f"{server['url']}lab/workspaces/{workspace}/tree/{notebook}?token={server['token']}&reset")
    page.get_by_text("(ipykernel) | Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu-itemLabel", has_text="Run All Cells").first.click()

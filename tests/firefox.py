"""A real Firefox, driven by Selenium, since Playwright drives only its own build of it."""

import os
import shutil
import socket
import sys
import time
from contextlib import contextmanager

import numpy as np
from browser import _MODEL, LAPTOP
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys

#: A loaded machine may take minutes over a model that it has to compile.
_PATIENCE = 240
_COMMAND = Keys.COMMAND if sys.platform == "darwin" else Keys.CONTROL
_QUIET = {
    "app.normandy.enabled": False,
    "app.update.disabledForTesting": True,
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "datareporting.usage.uploadEnabled": False,
    "extensions.systemAddon.update.enabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.trr.mode": 5,  # This turns off DNS over HTTPS.
    "toolkit.telemetry.enabled": False,
}
# Without a screen, Firefox would tell the style sheets that there is no mouse.
_MOUSE = {"ui.primaryPointerCapabilities": 6, "ui.allPointerCapabilities": 6}
# Bokeh puts each widget in a shadow root, which WebDriver's own selectors do not enter.
_FIND = """(selector, text) => {
  const within = (root) => [...root.querySelectorAll("*")].flatMap(
    (one) => [one, ...one.shadowRoot ? within(one.shadowRoot) : []])
  const shown = within(document).filter((one) => one.matches(selector) && one.checkVisibility())
  return shown.filter((one) => (one.innerText ?? "").includes(text))
}"""


def is_installed():
    return all(map(shutil.which, ("firefox", "geckodriver")))


def _only_loopback(port):
    """Preferences that send all other traffic to a proxy on that port, and look up no name."""
    return {
        "network.proxy.type": 1,
        "network.proxy.socks": "127.0.0.1",
        "network.proxy.socks_port": port,
        "network.proxy.allow_bypass": False,
        "network.proxy.failover_direct": False,
        "network.dns.forceResolve": "127.0.0.1",
    }


@contextmanager
def firefox(downloads):
    """Gives a driver, whose Firefox saves files in that folder and reaches only this machine."""
    options = webdriver.FirefoxOptions()
    options.binary_location, options.enable_bidi = shutil.which("firefox"), True
    options.add_argument("--headless")
    # Given the driver's path, Selenium never starts its Manager, which downloads and reports.
    variables = os.environ | {"MOZ_CRASHREPORTER_DISABLE": "1"}
    service = webdriver.FirefoxService(shutil.which("geckodriver"), env=variables)
    with socket.socket() as proxy:
        proxy.bind(("127.0.0.1", 0))  # It does not listen, so it refuses every connection.
        saving = {"browser.download.folderList": 2, "browser.download.dir": str(downloads)}
        preferences = _QUIET | _MOUSE | _only_loopback(proxy.getsockname()[1]) | saving
        for name, value in preferences.items():
            options.set_preference(name, value)
        with webdriver.Firefox(options, service) as driver:
            driver.command_executor.client_config.websocket_timeout = _PATIENCE
            driver.set_script_timeout(_PATIENCE)
            yield driver


class FirefoxVisitor:
    """A laptop's window that records script errors. `browser.shows` takes it as a `Visitor`."""

    def __init__(self, driver, downloads):
        self.driver, self.downloads, self.faults = driver, downloads, []
        driver.script.add_javascript_error_handler(lambda error: self.faults.append(error.text))
        driver.script.add_console_message_handler(
            lambda message: message.level == "error" and self.faults.append(message.text)
        )
        size = {"width": LAPTOP[0], "height": LAPTOP[1]}
        driver.browsing_context.set_viewport(driver.current_window_handle, size)

    def open(self, url):
        self.driver.get(url)
        self.see("Up to date")

    def evaluate(self, function, *arguments):
        return self.driver.execute_script(f"return ({function})(...arguments)", *arguments)

    def data(self, source):
        # WebDriver sends NaN as null, which NumPy turns back.
        script = f"name => (d => d ? [[...d.x], [...d.y]] : [[], []])({_MODEL}?.data)"
        return np.array(self.evaluate(script, source), dtype=float)

    def until(self, condition, seconds=_PATIENCE):
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            assert time.monotonic() < deadline, "The page never reached the expected state."
            time.sleep(0.2)
        return result

    def all(self, selector, text=""):
        """The shown elements that match the selector and hold that text, outermost first."""
        return self.evaluate(_FIND, selector, text)

    def find(self, selector, text=""):
        return self.until(lambda: self.all(selector, text))[-1]

    def see(self, text):
        self.find("div, span, p", text)

    def click(self, text, selector="button"):
        self.find(selector, text).click()

    def slider(self, label):
        return self.find(f".noUi-handle[aria-label='{label}']")

    def drag_slider(self, label, pixels):
        """Drags its handle to the right, and gives the value at which it was let go."""
        handle = self.slider(label)
        self.evaluate("handle => handle.scrollIntoView({block: 'nearest'})", handle)
        mouse = ActionChains(self.driver, duration=20).click_and_hold(handle)
        for _ in range(5):
            mouse.move_by_offset(pixels // 5, 0)
        # The mouse then leaves the handle, whose tooltip may cover the value's box.
        mouse.release().move_by_offset(0, 30).perform()
        return self.value(label)

    def value(self, label):
        return float(self.slider(label).get_dom_attribute("aria-valuenow"))

    def value_box(self, label):
        return self.find(f"input[aria-label='Value of {label}']")

    def type_value(self, label, text):
        """A click selects the old value, so the keys replace it."""
        self.value_box(label).click()
        ActionChains(self.driver).send_keys(text, Keys.ENTER).perform()

    def retype(self, box, text):
        box.click()
        keys = ActionChains(self.driver).key_down(_COMMAND).send_keys("a").key_up(_COMMAND)
        keys.send_keys(text.replace("\n", Keys.ENTER)).perform()

    def upload(self, label, path):
        self.find(f"input[type=file][aria-label='{label}']").send_keys(str(path))

    def download(self, button, name):
        """Clicks the button, and gives the path of the file of that name once it is whole."""
        path = self.downloads / name
        button.click()
        # Firefox keeps an empty file under the name while it writes another.
        self.until(lambda: path.exists() and path.stat().st_size)
        return path

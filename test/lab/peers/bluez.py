"""Records, pairing and device state, through bluetoothd."""

import html
import os
import queue

import dbus
import dbus.mainloop.glib
import dbus.service
from gi.repository import GLib

from peer import command, start

dbus.mainloop.glib.threads_init()
bus = dbus.SystemBus(mainloop=dbus.mainloop.glib.DBusGMainLoop())
start(GLib.MainLoop().run)

RECORD = """<record>
<attribute id="0x0001"><sequence><uuid value="{service}"/></sequence></attribute>
<attribute id="0x0004"><sequence>
  <sequence><uuid value="0x0100"/></sequence>
  <sequence><uuid value="0x0003"/><uint8 value="{channel}"/></sequence>
</sequence></attribute>
<attribute id="0x0005"><sequence><uuid value="0x1002"/></sequence></attribute>
<attribute id="0x0100"><text value="{name}"/></attribute>
{more}</record>"""
OBEX_PSM = '<attribute id="0x0200"><uint16 value="{}"/></attribute>'


def call(path, method, signature="", *args, service="org.bluez"):
    """Calls from the main loop, which stays free to answer as the agent meanwhile."""
    interface, name = method.rsplit(".", 1)
    outcome = queue.SimpleQueue()

    def send():
        bus.call_async(service, path, interface, name, signature, args, lambda *a: outcome.put(a), outcome.put, 60)

    GLib.idle_add(send)
    result = outcome.get()
    if isinstance(result, Exception):
        raise result
    return result[0] if result else None


def device_path(adapter, remote):
    return f"/org/bluez/hci{adapter}/dev_{remote.replace(':', '_')}"


class Record:
    def __init__(self, service, name, channel, obex_psm):
        key = os.urandom(6).hex()
        self.path = f"/lab/record{key}"
        more = OBEX_PSM.format(obex_psm) if obex_psm else ""
        xml = RECORD.format(service=service, name=html.escape(name), channel=channel, more=more)
        options = {"Role": "server", "ServiceRecord": xml}
        private = f"1ab00000-0000-4000-8000-{key}"
        call("/org/bluez", "org.bluez.ProfileManager1.RegisterProfile", "osa{sv}", self.path, private, options)

    def close(self):
        call("/org/bluez", "org.bluez.ProfileManager1.UnregisterProfile", "o", self.path)


class Agent(dbus.service.Object):
    """Agrees to every pairing."""

    PATH = "/lab/agent"

    @dbus.service.method("org.bluez.Agent1", in_signature="ou")
    def RequestConfirmation(self, device, passkey):
        pass

    @dbus.service.method("org.bluez.Agent1", in_signature="o")
    def RequestAuthorization(self, device):
        pass


agent = Agent(bus, Agent.PATH)


@command
def pair(adapter, remote):
    """The agent is registered only meanwhile, so that strangers stay strangers."""
    call("/org/bluez", "org.bluez.AgentManager1.RegisterAgent", "os", Agent.PATH, "DisplayYesNo")
    try:
        call("/org/bluez", "org.bluez.AgentManager1.RequestDefaultAgent", "o", Agent.PATH)
        call(device_path(adapter, remote), "org.bluez.Device1.Pair")
    finally:
        call("/org/bluez", "org.bluez.AgentManager1.UnregisterAgent", "o", Agent.PATH)


@command
def device(adapter, remote):
    try:
        found = call(device_path(adapter, remote), "org.freedesktop.DBus.Properties.GetAll", "s", "org.bluez.Device1")
    except dbus.DBusException as error:
        if error.get_dbus_name() == "org.freedesktop.DBus.Error.UnknownObject":
            return None
        raise
    return {name: bool(value) for name, value in found.items() if isinstance(value, dbus.Boolean)}


@command
def bus_users(pid):
    def ask(method, *args):
        return call("/", f"org.freedesktop.DBus.{method}", "s" * len(args), *args, service="org.freedesktop.DBus")

    owners = [ask("GetConnectionCredentials", name) for name in ask("ListNames")]
    return [int(owner["UnixUserID"]) for owner in owners if owner["ProcessID"] == pid]

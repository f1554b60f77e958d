"""The other side of a pairing: an agent whose answers can be set."""

import os

import dbus
import dbus.service

import bluez
from peer import command, serve

PATH = "/lab/pairing"
answers = {"pin": None, "agree": True}
questions = []


class Rejected(dbus.DBusException):
    _dbus_error_name = "org.bluez.Error.Rejected"


def note(event, passkey=None):
    questions.append({"event": event, "passkey": passkey})
    if not answers["agree"]:
        raise Rejected()


class Agent(dbus.service.Object):
    @dbus.service.method("org.bluez.Agent1", in_signature="o", out_signature="s")
    def RequestPinCode(self, device):
        note("pin")
        return answers["pin"]

    @dbus.service.method("org.bluez.Agent1", in_signature="ou")
    def RequestConfirmation(self, device, passkey):
        note("confirm", f"{passkey:06d}")

    @dbus.service.method("org.bluez.Agent1", in_signature="o")
    def RequestAuthorization(self, device):
        note("confirm")

    @dbus.service.method("org.bluez.Agent1")
    def Cancel(self):
        pass


class Profile(dbus.service.Object):
    """Greets each caller that bluetoothd hands over."""

    PATH = "/lab/guarded"

    @dbus.service.method("org.bluez.Profile1", in_signature="oha{sv}")
    def NewConnection(self, device, descriptor, properties):
        os.write(descriptor.take(), b"welcome")


agent = Agent(bluez.bus, PATH)
profile = Profile(bluez.bus, Profile.PATH)


def manage(method, signature, *args):
    bluez.call("/org/bluez", f"org.bluez.AgentManager1.{method}", signature, PATH, *args)


@command
def register(capability):
    """The first agent to register is the default one."""
    manage("RegisterAgent", "os", capability)


@command
def unregister():
    manage("UnregisterAgent", "o")


@command
def behave(pin, agree):
    answers.update(pin=pin, agree=agree)
    questions.clear()


@command
def asked():
    return questions


@command
def begin(adapter, remote):
    bluez.call(bluez.device_path(adapter, remote), "org.bluez.Device1.Pair")


@command
def guard(uuid, channel):
    options = {"Role": "server", "Channel": dbus.UInt16(channel), "RequireAuthorization": True}
    bluez.call("/org/bluez", "org.bluez.ProfileManager1.RegisterProfile", "osa{sv}", Profile.PATH, uuid, options)


@command
def forget(adapter, remote):
    bluez.call(f"/org/bluez/hci{adapter}", "org.bluez.Adapter1.RemoveDevice", "o", bluez.device_path(adapter, remote))


serve()

"""A Low Energy central on any adapter: BlueZ's own GATT client, driven over D-Bus. Values are in hex."""

import re
import socket
import struct
import time

import dbus

import bluez
import l2cap
from peer import command, emit, serve, start

CHARACTERISTIC = "org.bluez.GattCharacteristic1"
PROPERTIES = "org.freedesktop.DBus.Properties"
UNUSED_PSM, ACL_DATA = 0x7F, 2
subscribed = {}


def on_change(interface, changed, gone, path):
    if "Value" in changed and path in subscribed:
        emit(event="value", **subscribed[path], value=bytes(changed["Value"]).hex())


bluez.bus.add_signal_receiver(
    on_change, "PropertiesChanged", PROPERTIES, arg0=CHARACTERISTIC, path_keyword="path", byte_arrays=True
)


@command
def link(local, remote, encrypt):
    """A socket makes the link, as `Connect` might choose Classic. bluetoothd takes it up, and keeps it."""
    try:
        l2cap.dial("le", local, remote, UNUSED_PSM, 672, encrypt).close()
    except ConnectionRefusedError:
        pass


@command
def characteristics(adapter, remote):
    """Their paths by UUID, once they are discovered."""
    device = bluez.device_path(adapter, remote)
    if not (bluez.device(adapter, remote) or {}).get("ServicesResolved"):
        return None
    objects = bluez.call("/", "org.freedesktop.DBus.ObjectManager.GetManagedObjects")
    return {
        str(interfaces[CHARACTERISTIC]["UUID"]): str(path)
        for path, interfaces in objects.items()
        if path.startswith(device) and CHARACTERISTIC in interfaces
    }


@command
def read(path):
    return bytes(bluez.call(path, f"{CHARACTERISTIC}.ReadValue", "a{sv}", {})).hex()


@command
def write(path, value, kind, size):
    data = bytes.fromhex(value)
    for at in range(0, len(data), size):
        part = dbus.ByteArray(data[at : at + size])
        bluez.call(path, f"{CHARACTERISTIC}.WriteValue", "aya{sv}", part, {"type": kind})


@command
def subscribe(adapter, uuid, path):
    subscribed[path] = {"adapter": adapter, "uuid": uuid}
    bluez.call(path, f"{CHARACTERISTIC}.StartNotify")


@command
def unsubscribe(path):
    del subscribed[path]
    bluez.call(path, f"{CHARACTERISTIC}.StopNotify")


@command
def unpair(adapter, remote):
    bluez.call(f"/org/bluez/hci{adapter}", "org.bluez.Adapter1.RemoveDevice", "o", bluez.device_path(adapter, remote))


@command
def offered(adapter):
    """The services of an adapter, and how many adverts it has."""
    path = f"/org/bluez/hci{adapter}"
    uuids = bluez.call(path, f"{PROPERTIES}.Get", "ss", "org.bluez.Adapter1", "UUIDs")
    adverts = bluez.call(path, f"{PROPERTIES}.Get", "ss", "org.bluez.LEAdvertisingManager1", "ActiveInstances")
    return {"uuids": sorted(map(str, uuids)), "adverts": int(adverts)}


received = {}


@command
def record(adapter):
    """Keeps all the data that reaches an adapter, below bluetoothd, which drops what it has not asked for."""
    sock = socket.socket(socket.AF_BLUETOOTH, socket.SOCK_RAW, socket.BTPROTO_HCI)
    sock.setsockopt(socket.SOL_HCI, socket.HCI_FILTER, struct.pack("<IIIH2x", 1 << ACL_DATA, 0, 0, 0))
    sock.bind((adapter,))
    data = received[adapter] = bytearray()

    def keep():
        while True:
            try:
                data.extend(sock.recv(2048)[5:])
            except OSError:
                time.sleep(0.1)

    start(keep)


@command
def has_received(adapter, text):
    return text.encode() in received[adapter]


@command
def was_refused(adapter, code):
    """Whether an ATT error response had this code."""
    response = rb"\x05\x00\x04\x00\x01..." + re.escape(bytes([code]))
    return re.search(response, bytes(received[adapter]), re.DOTALL) is not None


serve()

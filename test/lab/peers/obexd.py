"""BlueZ's obexd as a server and as a client, and a count of what each transport carried."""

import collections
import socket
import struct
import subprocess
import threading
import time

import dbus
import dbus.mainloop.glib
from gi.repository import GLib

from peer import command, serve, start

OBEX = "org.bluez.obex"
PROPERTIES = "org.freedesktop.DBus.Properties"
PATIENCE = 90
SDP_PSM, RFCOMM_PSM = 1, 3

dbus.mainloop.glib.threads_init()
dbus.mainloop.glib.DBusGMainLoop(set_as_default=True)
system = dbus.SystemBus()
daemons = {}
taps = {}
links = {}


def until(check, what):
    deadline = time.monotonic() + PATIENCE
    while not check():
        if time.monotonic() > deadline:
            raise TimeoutError(what)
        time.sleep(0.05)


def call(bus, name, path, interface, method, signature="", *args):
    return bus.call_blocking(name, path, interface, method, signature, args, timeout=PATIENCE)


class Daemon:
    """An obexd on a session bus of its own, so that several can run."""

    def __init__(self, profiles, root):
        bus = ["dbus-daemon", "--session", "--nofork", "--print-address"]
        self.processes = [subprocess.Popen(bus, stdout=subprocess.PIPE, text=True)]
        address = self.processes[0].stdout.readline().strip()
        plugins = ",".join(["bluetooth", "filesystem", *profiles])
        obexd = ["/usr/libexec/bluetooth/obexd", "-n", "-a", "-r", root, "-p", plugins]
        env = {"DBUS_SESSION_BUS_ADDRESS": address, "HOME": root, "LANG": "C.UTF-8"}
        self.processes.append(subprocess.Popen(obexd, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        self.outcomes = {}
        self.changed = threading.Condition()
        self.bus = dbus.bus.BusConnection(address)
        self.bus.set_exit_on_disconnect(False)
        self.watching = None
        until(lambda: self.bus.name_has_owner(OBEX), "obexd to start")

    def watch(self):
        """For a client only. A server signals each packet, and hearing that would take a third of the processor."""
        if not self.watching:
            self.watching = self.bus.add_signal_receiver(self.note, "PropertiesChanged", PROPERTIES, path_keyword="path")

    def note(self, _interface, values, _invalidated, path):
        if values.get("Status") in ("complete", "error"):
            with self.changed:
                self.outcomes[path] = str(values["Status"])
                self.changed.notify_all()

    def call(self, path, interface, *rest):
        return call(self.bus, OBEX, path, f"{OBEX}.{interface}", *rest)

    def outcome(self, transfer):
        with self.changed:
            self.changed.wait_for(lambda: transfer in self.outcomes, PATIENCE)
            return self.outcomes.pop(transfer)

    def stop(self):
        for process in reversed(self.processes):
            process.terminate()
            process.wait()


def offered():
    uuids = call(system, "org.bluez", "/org/bluez/hci0", PROPERTIES, "Get", "ss", "org.bluez.Adapter1", "UUIDs")
    return {profile for profile, uuid in (("opp", "00001105"), ("ftp", "00001106")) if uuid in (u[:8] for u in uuids)}


@command
def launch(daemon, profiles, root):
    daemons[daemon] = Daemon(profiles, root)
    until(lambda: offered() >= set(profiles), "obexd's records")


@command
def halt(daemon, profiles):
    daemons.pop(daemon).stop()
    until(lambda: not offered() & set(profiles), "obexd's records to go")


@command
def connect(daemon, local, remote, profile, channel=None):
    options = {"Source": local, "Target": profile, **({"Channel": dbus.Byte(channel)} if channel else {})}
    daemons[daemon].watch()
    return daemons[daemon].call("/org/bluez/obex", "Client1", "CreateSession", "sa{sv}", remote, options)


@command
def disconnect(daemon, session):
    daemons[daemon].call("/org/bluez/obex", "Client1", "RemoveSession", "o", session)


@command
def push(daemon, session, files):
    """Queues all the files at once, and gives the outcome of each."""
    transfers = [daemons[daemon].call(session, "ObjectPush1", "SendFile", "s", file)[0] for file in files]
    return [daemons[daemon].outcome(transfer) for transfer in transfers]


@command
def listing(daemon, session):
    return [entry["Name"] for entry in daemons[daemon].call(session, "FileTransfer1", "ListFolder")]


@command
def fetch(daemon, session, name, file):
    return daemons[daemon].outcome(daemons[daemon].call(session, "FileTransfer1", "GetFile", "ss", file, name)[0])


@command
def trust(adapter, local, remote):
    """Makes an adapter trust another, and keeps the radio link between them up."""
    link = links[adapter] = socket.socket(socket.AF_BLUETOOTH, socket.SOCK_SEQPACKET, socket.BTPROTO_L2CAP)
    link.bind((remote, 0))
    link.connect((local, SDP_PSM))
    path = f"/org/bluez/hci{adapter}/dev_{remote.replace(':', '_')}"
    until(lambda: path in call(system, "org.bluez", "/", "org.freedesktop.DBus.ObjectManager", "GetManagedObjects"), path)
    call(system, "org.bluez", path, PROPERTIES, "Set", "ssv", "org.bluez.Device1", "Trusted", True)


@command
def tap(adapter):
    """Starts to keep an adapter's data packets, in the socket's own buffer."""
    so_rcvbufforce, acl_only = 33, struct.pack("IIIH2x", 1 << 2, 0, 0, 0)
    raw = taps[adapter] = socket.socket(socket.AF_BLUETOOTH, socket.SOCK_RAW, socket.BTPROTO_HCI)
    raw.setsockopt(socket.SOL_SOCKET, so_rcvbufforce, 64 << 20)
    raw.setsockopt(socket.SOL_HCI, socket.HCI_FILTER, acl_only)
    raw.setsockopt(socket.SOL_HCI, socket.HCI_DATA_DIR, 1)
    raw.bind((adapter,))
    raw.setblocking(False)


def frames(raw):
    """The direction, channel, length and first bytes of each L2CAP frame."""
    while True:
        try:
            packet, [(_, _, direction)], _, _ = raw.recvmsg(2048, 64)
        except BlockingIOError:
            return
        if packet[2] >> 4 & 3 != 1:  # Not the continuation of a frame.
            yield any(direction), *struct.unpack_from("<HH", packet, 5)[::-1], packet[9:]


@command
def carried(adapter):
    """The bytes since `tap`, in both directions, of RFCOMM and of L2CAP channels with a dynamic PSM."""
    asked, psms, totals = {}, {}, collections.Counter()
    with taps.pop(adapter) as raw:
        for incoming, cid, length, data in frames(raw):
            if cid == 1 and data[0] == 2:  # Connection request.
                asked[incoming, data[1]] = struct.unpack_from("<H", data, 4)[0]
            elif cid == 1 and data[0] == 3:  # Connection response.
                answerer, asker = struct.unpack_from("<HH", data, 4)
                psms[incoming, asker] = psms[not incoming, answerer] = asked.get((not incoming, data[1]), 0)
            else:
                totals[psms.get((incoming, cid), 0)] += length
    return {"rfcomm": totals[RFCOMM_PSM], "l2cap": sum(count for psm, count in totals.items() if psm > 0x1000)}


start(GLib.MainLoop().run)
serve()

"""Stands in for NetworkManager on the system bus: its Metered property is what the file says."""

import time
from pathlib import Path

import dbus
import dbus.mainloop.glib
import dbus.service
from gi.repository import GLib

NAME = "org.freedesktop.NetworkManager"


class Manager(dbus.service.Object):
    @dbus.service.method(dbus.PROPERTIES_IFACE, in_signature="ss", out_signature="v")
    def Get(self, interface, name):
        assert (interface, name) == (NAME, "Metered")
        while (value := Path("metered").read_text()) == "hang":
            time.sleep(0.05)
        return dbus.UInt32(int(value))


dbus.mainloop.glib.DBusGMainLoop(set_as_default=True)
owner = dbus.service.BusName(NAME, dbus.SystemBus())
Manager(owner, "/org/freedesktop/NetworkManager")
Path("listening").touch()
GLib.MainLoop().run()

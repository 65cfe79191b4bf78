"""Loaded by every Python that has this folder on its path: stops and notes each attempt to leave the machine."""

import os
import socket
import sys

HERE = {None, "", "localhost", "0.0.0.0", "::", "::1", socket.gethostname()}


def note(kind, line):
    with open(os.path.join(os.environ["SEALED_NOTES"], kind), "a") as file:
        print(line, file=file)


def stop_outside_contact(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if host not in HERE and not str(host).startswith("127."):
        note("attempts", host)
        raise ConnectionRefusedError(f"{host} is outside this machine")


note("processes", " ".join(sys.orig_argv))
sys.addaudithook(stop_outside_contact)

"""Python's termios, with os.read and os.write, or pyserial: the first argument says which."""
import os
import resource
import selectors
import signal
import struct
import sys
import termios
import time
from functools import partial

PERIOD = 251
PATTERN = bytes(range(PERIOD)) * 256
BYTES = [bytes([value]) for value in range(256)]
IFLAG, LFLAG = 0, 3
RAW_IFLAG = ~(termios.BRKINT | termios.ICRNL | termios.IXON)
RAW_LFLAG = ~(termios.ECHO | termios.ICANON | termios.IEXTEN | termios.ISIG)


def get(count):
    echoing = 0
    for _ in range(count):
        if termios.tcgetattr(0)[LFLAG] & termios.ECHO:
            echoing += 1
    assert echoing == count, "wrong settings"


def get_and_set(count):
    echoing = 0
    for _ in range(count):
        t = termios.tcgetattr(0)
        if t[LFLAG] & termios.ECHO:
            echoing += 1
        t[LFLAG] ^= termios.ECHO
        termios.tcsetattr(0, termios.TCSANOW, t)
    assert echoing == count // 2, "wrong settings"


# By hand, because tty.setraw would read the settings a second time.
def raw_on():
    saved = termios.tcgetattr(0)
    t = saved.copy()
    t[IFLAG] &= RAW_IFLAG
    t[LFLAG] &= RAW_LFLAG
    termios.tcsetattr(0, termios.TCSADRAIN, t)
    return saved


def raw(count):
    for _ in range(count):
        termios.tcsetattr(0, termios.TCSADRAIN, raw_on())


class Descriptor:
    def __init__(self, path):
        self.fd = os.open(path, os.O_RDWR | os.O_NOCTTY)
        self.read = partial(os.read, self.fd)
        self.write = partial(os.write, self.fd)


def trip(count):
    for i in range(count):
        port.write(BYTES[i & 255])
        if selector:
            selector.select()
        assert port.read(1) == BYTES[i & 255], "wrong echo"


def read(count):
    port.write(struct.pack("=I", count))
    at = 0
    while at < count:
        # pyserial waits for all that it is asked for, so a live stream asks for what is there.
        live = peer == "pyserial" and count < len(PATTERN)
        data = port.read((port.in_waiting or 1) if live else min(len(PATTERN), count - at))
        at += len(data)
        assert data[-1] == (at - 1) % PERIOD, "wrong bytes"


def write(count):
    port.write(struct.pack("=I", count))
    for at in range(0, count, len(PATTERN)):
        port.write(PATTERN[: count - at])
    assert port.read(1), "no receipt"


peer, work, slices, count, *paths = sys.argv[1:]
if peer == "pyserial":
    import serial

    ports = [serial.Serial(path, 115200) for path in paths]
else:
    ports = [Descriptor(path) for path in paths]
port = ports[0] if ports else None

selector = selectors.DefaultSelector() if work == "watch" else None
if selector:
    for each in ports:
        selector.register(each.fd, selectors.EVENT_READ)

if work == "raw":
    cooked = raw_on()
    os.kill(os.getpid(), signal.SIGSTOP)
    termios.tcsetattr(0, termios.TCSADRAIN, cooked)
    os.kill(os.getpid(), signal.SIGSTOP)

run = dict(get=get, set=get_and_set, raw=raw, trip=trip, watch=trip, read=read, write=write)[work]
for _ in range(int(slices)):
    before = resource.getrusage(resource.RUSAGE_SELF)
    start = time.perf_counter_ns()
    run(int(count))
    took = time.perf_counter_ns() - start
    after = resource.getrusage(resource.RUSAGE_SELF)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(took, cpu * 1e6, after.ru_nvcsw - before.ru_nvcsw, after.ru_maxrss)

"""A cable with a delay, between two new TUN devices: not every kernel has netem.

Usage: delay_line.py SECONDS DEVICE DEVICE
"""

import contextlib
import fcntl
import os
import select
import struct
import sys
import time
from collections import deque

TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x0001, 0x1000


def open_device(name):
    device = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH22x", name.encode(), IFF_TUN | IFF_NO_PI))
    return device


def main():
    delay_s, (one, other) = float(sys.argv[1]), map(open_device, sys.argv[2:])
    far_end, travelling = {one: other, other: one}, deque()
    print("ready", flush=True)
    while True:
        wait = max(0, travelling[0][0] - time.monotonic()) if travelling else None
        for device in select.select(far_end, [], [], wait)[0]:
            travelling.append((time.monotonic() + delay_s, far_end[device], os.read(device, 65_536)))
        while travelling and travelling[0][0] <= time.monotonic():
            with contextlib.suppress(OSError):  # the device is not up yet
                os.write(*travelling.popleft()[1:])


if __name__ == "__main__":
    with contextlib.suppress(OSError):  # the devices go with their namespaces
        main()

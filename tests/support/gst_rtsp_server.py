"""GStreamer's RTSP server on loopback, fed with coded frames on standard input.

Debian's own Python runs this, since that is the one with `gi`. It prints its port, and ends with its input.
"""

import json
import struct
import sys
import threading

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtsp", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer  # noqa: E402

PAYLOADERS = {
    "h264": "video/x-h264,stream-format=byte-stream,alignment=au ! rtph264pay",
    "h265": "video/x-h265,stream-format=byte-stream,alignment=au ! rtph265pay",
    "mjpeg": "image/jpeg,width={width},height={height} ! rtpjpegpay",
}
# Not audiotestsrc: that can seek, and the server then fails to seek the video with it.
AUDIO = (
    "appsrc name=audio is-live=true do-timestamp=true format=time ! audio/x-alaw,rate=8000,channels=1 "
    "! rtppcmapay name=pay1"
)
SOUND = bytes(range(160))  # 20 ms


def require_login(server, factory, method, user, password):
    token, auth = GstRtspServer.RTSPToken(), GstRtspServer.RTSPAuth()
    token.set_string("media.factory.role", "viewer")
    if method == "basic":
        auth.add_basic(GstRtspServer.RTSPAuth.make_basic(user, password), token)
    else:
        auth.set_supported_methods(GstRtsp.RTSPAuthMethod.DIGEST)
        auth.add_digest(user, password, token)
    server.set_auth(auth)
    permissions = GstRtspServer.RTSPPermissions()
    for permission in ("media.factory.access", "media.factory.construct"):
        permissions.add_permission_for_role("viewer", permission, True)
    factory.set_permissions(permissions)


def main(options):
    Gst.init(None)
    server, factory, inlets = GstRtspServer.RTSPServer(), GstRtspServer.RTSPMediaFactory(), []
    server.set_address("127.0.0.1")
    server.set_service(str(options["port"]))
    video = PAYLOADERS[options["codec"]].format(**options)
    factory.set_launch(
        f"( appsrc name=video is-live=true do-timestamp=true format=time ! {video} name=pay0 "
        f"{AUDIO if options['audio'] else ''} )"
    )

    def note_inlet(_, media):
        inlet = media.get_element().get_by_name("video")
        inlets.append(inlet)
        media.connect("unprepared", lambda _: inlets.remove(inlet))
        if microphone := media.get_element().get_by_name("audio"):
            GLib.timeout_add(20, sound, microphone, inlet)

    def sound(microphone, inlet):
        microphone.emit("push-buffer", Gst.Buffer.new_wrapped(SOUND))
        return inlet in inlets

    factory.connect("media-configure", note_inlet)
    if options["login"]:
        require_login(server, factory, *options["login"])
    server.get_mount_points().add_factory("/stream", factory)
    server.attach(None)
    print(server.get_bound_port(), flush=True)
    threading.Thread(target=GLib.MainLoop().run, daemon=True).start()
    while header := sys.stdin.buffer.read(4):
        frame = sys.stdin.buffer.read(struct.unpack("<I", header)[0])
        for inlet in list(inlets):
            inlet.emit("push-buffer", Gst.Buffer.new_wrapped(frame))


main(json.loads(sys.argv[1]))

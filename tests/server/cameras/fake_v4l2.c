/* Preloaded, this makes /dev/zero answer as a V4L2 camera. It prints what it is asked for, and after
   ten frames it is unplugged or, if FAKE_V4L2_HANGS is set, never answers again. */
#include <errno.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { BUFFERS = 4, FRAMES = 10 };
static struct v4l2_pix_format format;
static struct v4l2_fract interval = {1, 30};
static unsigned frames;

static int fail(int cause) {
    errno = cause;
    return -1;
}

static int dequeue(struct v4l2_buffer *buffer) {
    while (frames == FRAMES && getenv("FAKE_V4L2_HANGS")) pause();
    if (frames == FRAMES) return fail(ENODEV);
    usleep(20000);
    buffer->index = frames++ % BUFFERS;
    buffer->bytesused = format.sizeimage;
    buffer->timestamp.tv_usec = 20000 * frames;
    return 0;
}

int ioctl(int file, unsigned long request, void *argument) {
    struct v4l2_captureparm *capture = &((struct v4l2_streamparm *)argument)->parm.capture;
    if (_IOC_TYPE(request) != 'V') return syscall(SYS_ioctl, file, request, argument);
    switch ((unsigned)request) {
    case VIDIOC_QUERYCAP:
        ((struct v4l2_capability *)argument)->capabilities = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
        return 0;
    case VIDIOC_G_INPUT:
        return *(int *)argument = 0;
    case VIDIOC_S_FMT:
        format = ((struct v4l2_format *)argument)->fmt.pix;
        format.sizeimage = 2 * format.width * format.height;
        return format.pixelformat == V4L2_PIX_FMT_YUYV ? 0 : fail(EINVAL);
    case VIDIOC_S_PARM:
        interval = capture->timeperframe;
        dprintf(2, "asked for %ux%u at %u/%u\n", format.width, format.height, interval.denominator,
                interval.numerator);
        return 0;
    case VIDIOC_G_PARM:
        capture->capability = V4L2_CAP_TIMEPERFRAME;
        capture->timeperframe = interval;
        return 0;
    case VIDIOC_REQBUFS:
        ((struct v4l2_requestbuffers *)argument)->count = BUFFERS;
        return 0;
    case VIDIOC_QUERYBUF:
        ((struct v4l2_buffer *)argument)->length = format.sizeimage;
        return 0;
    case VIDIOC_DQBUF:
        return dequeue(argument);
    default:
        return 0;
    }
}

"""FFmpeg's own scores of two clips, read from files by a filter graph that shares no code with radixcam."""

import json

import av


def libvmaf_scores(references, others, folder):
    """Per frame, for two lists of luma planes of even size: VMAF, PSNR, SSIM and MS-SSIM."""
    for name, planes in (("reference", references), ("other", others)):
        height, width = planes[0].shape
        frames = (b"FRAME\n" + plane.tobytes() + b"\x80" * (plane.size // 2) for plane in planes)
        header = f"YUV4MPEG2 W{width} H{height} F10:1 C420mpeg2\n".encode()
        (folder / f"{name}.y4m").write_bytes(header + b"".join(frames))
    graph = (
        f"movie={folder}/other.y4m[a];movie={folder}/reference.y4m[b];[a][b]libvmaf=log_fmt=json:"
        f"log_path={folder}/log.json:feature=name=psnr|name=float_ssim|name=float_ms_ssim"
    )
    with av.open(graph, format="lavfi") as scored:
        assert sum(1 for _ in scored.decode()) == len(references)
    return [frame["metrics"] for frame in json.loads((folder / "log.json").read_text())["frames"]]

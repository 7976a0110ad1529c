"""What a user can choose in the judging commands. Light enough for the command line to import at start."""

from __future__ import annotations

from enum import StrEnum


class Measure(StrEnum):
    PSNR = "psnr"
    SSIM = "ssim"
    MS_SSIM = "ms-ssim"
    CW_SSIM = "cw-ssim"
    VMAF = "vmaf"
    FLOW = "flow"

"""What phones and browsers record, and libsndfile does not read: M4A, AAC, AMR, WMA and WebM."""

from pathlib import Path

import numpy as np

# Playlists are not among them, since they could name other files or URLs.
_FORMATS = "mov,aac,amr,asf,matroska,caf,ogg,nistsphere"


def read_container(path: Path) -> tuple[np.ndarray, int] | None:
    """(samples, channels) and the rate; None if it is none of these."""
    import av  # slow to import

    try:
        with (
            path.open("rb") as file,
            av.open(file, "r", options={"format_whitelist": _FORMATS}) as container,
        ):
            as_floats = av.AudioResampler("fltp")
            frames = [
                part for frame in container.decode(audio=0) for part in as_floats.resample(frame)
            ]
            return np.hstack([frame.to_ndarray() for frame in frames]).T, frames[0].sample_rate
    except (av.FFmpegError, IndexError, ValueError):
        return None

"""Total-variation denoising of a photograph. Usage: denoise.py [PICTURE.png]"""

import sys

import numpy as np
from matplotlib.figure import Figure
from skimage import data

import submodbench as sb
from submodbench.problems import Cut

clean = data.camera()[::2, ::2] / 255
noisy = clean + np.random.default_rng(0).normal(scale=0.1, size=clean.shape)
result = sb.prox(noisy, 0.07 * Cut.grid(noisy.shape))
print(f"{result.status} by {result.method}, with a gap of {result.gap:.1e}")

figure = Figure(figsize=(9, 3.3), layout="constrained")
images = {"original": clean, "noisy": noisy, "denoised": result.x}
for axes, (name, image) in zip(figure.subplots(1, 3), images.items(), strict=True):
    error = np.sqrt(np.mean((image - clean) ** 2))
    print(f"{name}: error {error:.3f}")
    axes.imshow(image, cmap="gray", vmin=0, vmax=1)
    axes.set(title=f"{name}, RMS error {error:.3f}", xticks=[], yticks=[])
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "denoised.png")

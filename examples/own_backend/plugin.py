"""The backend beside this file, without installing it: pass this file as --plugin."""

from submodbench_nnls import Nnls

import submodbench as sb

sb.register_backend("my-nnls", Nnls)

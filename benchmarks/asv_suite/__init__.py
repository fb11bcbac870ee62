import os

from submodbench._threads import ONE_THREAD

os.environ.update(ONE_THREAD)

import os

from submodbench._workers.threads import ONE_THREAD

os.environ.update(ONE_THREAD)

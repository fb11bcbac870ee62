"""Tell asv this machine's hardware, under a name if one is given. Usage: machine.py [NAME]

``asv machine --yes --machine NAME`` stores the name and nothing else.
"""

import sys

from asv.machine import Machine, MachineCollection

facts = Machine.get_defaults()
facts["machine"] = sys.argv[1] if sys.argv[1:] else facts["machine"]
MachineCollection.save(facts["machine"], facts)

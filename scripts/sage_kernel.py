"""
Start Sage's Jupyter kernel on passagemath's modular wheels; with `install`, register that in this environment.

The kernel takes its global names from sage.all_cmdline, which only a full Sage has.
"""

import json
import runpy
import sys
from importlib import import_module
from pathlib import Path

if sys.argv[1:] == ["install"]:
    folder = Path(sys.prefix, "share/jupyter/kernels/sagemath")
    folder.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, str(Path(__file__).resolve()), "-f", "{connection_file}"]
    (folder / "kernel.json").write_text(json.dumps({"argv": command, "display_name": "SageMath", "language": "sage"}))
else:
    sys.modules["sage.all_cmdline"] = import_module("sage_lcentral._namespace")
    runpy.run_module("sage.repl.ipython_kernel", run_name="__main__")

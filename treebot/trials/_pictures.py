"""A small picture of a failed run, for a trial's report."""

import base64
import io

from treebot.runtime._report import Report
from treebot.viewer.plot import Drawing

_COLOURS = 64


class FailurePicture(Drawing):
    png = ""
    """In base 64; empty unless the run failed."""

    def finish(self, report: Report) -> None:
        if not report.passed:
            small = self.picture(report).quantize(_COLOURS, method=2)  # 2 keeps thin lines' colours
            small.save(data := io.BytesIO(), "PNG")
            self.png = base64.b64encode(data.getvalue()).decode()

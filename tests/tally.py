"""Add up JUnit reports, print `N passed, M failed`, and fail if any test did."""

import sys
from xml.etree import ElementTree


def main(reports: list[str]) -> int:
    passed = failed = 0
    for report in reports:
        for case in ElementTree.parse(report).iter("testcase"):
            outcomes = {child.tag for child in case}
            if outcomes & {"failure", "error"}:
                failed += 1
            elif "skipped" not in outcomes:
                passed += 1
    print(f"{passed} passed, {failed} failed")
    return 1 if failed or not passed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

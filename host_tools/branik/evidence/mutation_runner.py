"""Tries mutants, from within a scratch copy of the firmware.

The tests run once, to learn which of them reach each line. Each mutant then gets a fork of this warm process,
which imports the firmware afresh and runs only those tests, up to the first that fails.
"""

import gc
import os
import pickle
import resource
import signal
import sys
import time
import traceback
from collections import Counter, defaultdict
from collections.abc import Generator
from contextlib import suppress
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType
from unittest import SkipTest

import pytest
from coverage import Coverage

from branik.evidence.coverage import TESTS, path_of
from branik.evidence.mutation import EXCHANGE, HUNG, KILLED, SURVIVED
from branik.evidence.mutation_operators import Mutant

# A test hangs if it takes this much more than it did. It is CPU time, so a loaded machine changes no verdict.
_PATIENCE, _GRACE_S, _IMPORT_S = 10, 0.3, 2
_MOST_MEMORY = 4 << 30
_BROKE_DOWN = 255


class _Substitute(SourceFileLoader):
    """Imports one module from other text than its file's."""

    def __init__(self, module: str, source: str) -> None:
        super().__init__(module, str(Path(path_of(module)).resolve()))
        self._code = compile(source, self.path, "exec")

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return spec_from_file_location(name, self.path, loader=self) if name == self.name else None

    def get_code(self, fullname: str) -> CodeType:
        return self._code


class Trials:
    """A pytest plugin."""

    def __init__(self, mutants: list[Mutant]) -> None:
        self.verdicts: list[str] = []
        self._mutants = mutants
        self._caller = os.getppid()
        self._modules = {mutant.module for mutant in mutants}
        self.coverage = Coverage(data_file=None, branch=False, include=list(map(path_of, self._modules)))
        self._kills: Counter[tuple[str, str]] = Counter()  # by module and test file
        self._took_s: dict[str, float] = {}

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self.coverage.switch_context(nodeid)
        self._took_s[nodeid] = -time.process_time()

    def pytest_runtest_logfinish(self, nodeid: str) -> None:
        self._took_s[nodeid] += time.process_time()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self, session: pytest.Session) -> Generator[None, object, object]:
        result = yield
        self.coverage.stop()
        if not session.testsfailed:
            self._try_all(session)
        return result

    def _try_all(self, session: pytest.Session) -> None:
        data = self.coverage.get_data()
        reached = {own: data.contexts_by_lineno(str(Path(path_of(own)).resolve())) for own in self._modules}
        _forget_firmware()
        gc.freeze()
        for number, mutant in enumerate(self._mutants):
            if os.getppid() != self._caller:
                raise RuntimeError("the run was broken off")
            by_line = reached[mutant.module]
            source = Path(path_of(mutant.module)).read_text(encoding="utf-8")
            everywhere = {test for tests in by_line.values() for test in tests}
            if not number and self._try(session, mutant.module, source, everywhere) != SURVIVED:
                raise RuntimeError("the tests fail in a fork with no mutation at all")
            tests = {test for line in mutant.lines for test in by_line.get(line, ())}
            # What runs on import, such as a constant, may matter to any test of its module.
            tests = everywhere if "" in tests or not tests else tests
            self.verdicts.append(self._try(session, mutant.module, mutant.applied_to(source), tests))

    def _try(self, session: pytest.Session, module: str, source: str, tests: set[str]) -> str:
        by_file = defaultdict(set)
        for test in tests - {""}:
            by_file[test.partition("::")[0]].add(test)
        namesake = f"test_{module.partition('.')[2]}.py"
        files = sorted(by_file, key=lambda own: (not own.endswith(namesake), -self._kills[module, own], own))
        substitute = _Substitute(module, source)
        if not (child := os.fork()):
            status = _BROKE_DOWN
            try:
                sys.meta_path.insert(0, substitute)
                with suppress(ValueError):  # macOS has no such limit
                    resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY, _MOST_MEMORY))
                failing = (
                    n for n, file in enumerate(files, 1) if not self._passes(session, file, by_file[file])
                )
                status = next(failing, 0)
            except Exception:
                traceback.print_exc()
            finally:
                os._exit(status)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if status == -signal.SIGPROF:
            return HUNG
        if not 0 <= status <= len(files):
            raise RuntimeError(f"a trial in {module} ended with status {status}")
        if status:
            self._kills[module, files[status - 1]] += 1
        return KILLED if status else SURVIVED

    def _passes(self, session: pytest.Session, file: str, tests: set[str]) -> bool:
        signal.setitimer(signal.ITIMER_PROF, _IMPORT_S)
        items = session.perform_collect([file])
        if session.testsfailed:
            return False
        # A test's name may hold one of the firmware's constants, and so change with the mutant.
        chosen = [item for item in items if item.nodeid in tests]
        for item in chosen if len(chosen) == len(tests) else items:
            signal.setitimer(signal.ITIMER_PROF, _GRACE_S + _PATIENCE * self._took_s.get(item.nodeid, 0.1))
            try:
                # Straight to the hooks, since a report of the failure would cost more than the test.
                item.ihook.pytest_runtest_setup(item=item)
                with suppress(pytest.skip.Exception, SkipTest):
                    item.ihook.pytest_runtest_call(item=item)
                item.ihook.pytest_runtest_teardown(item=item, nextitem=None)
            except (Exception, pytest.fail.Exception):
                return False
        return True


def _forget_firmware() -> None:
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__file__", None)
        if file and Path(file).is_relative_to(Path.cwd()) and Path(file).name != "conftest.py":
            del sys.modules[name]


if __name__ == "__main__":
    _trials = Trials(pickle.loads(Path(EXCHANGE).read_bytes()))
    _trials.coverage.start()
    _status = pytest.main([TESTS], [_trials])
    Path(EXCHANGE).write_bytes(pickle.dumps(_trials.verdicts))
    sys.exit(_status)

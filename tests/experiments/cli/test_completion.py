import inspect
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from microcarlo.experiments.cli import outline
from microcarlo.experiments.cli.completion import candidates
from microcarlo.experiments.study.catalogue import entries
from microcarlo.experiments.study.loader import read_yaml


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("rep", "replay report reproduce"),
        ("list de", "designs"),
        ("run nick", "nickell"),
        ("run stu", "study.yaml"),
        ("run bandw", "bandwidth/"),
        ("run nickell dg", "dgp. dgp="),
        ("run nickell dgp.sig", "dgp.sigma_e= dgp.sigma_u="),
        ("run nickell estimators.w", "estimators.within. estimators.within="),
        ("run nickell estimators.within.cl", "estimators.within.cluster="),
        ("run gao_bergsma_yao/table1 dgp.gam", "dgp.gamma="),
        ("run nickell dgp=cou", "dgp=counts"),
        ("run nickell --c", "--cfg"),
        ("run absent dgp.", ""),
        ("power cluster_trial vary=dgp.sch", "vary=dgp.schools"),
        ("power cluster_trial tar", "target= targets="),
        ("reproduce joch", "jochmans"),
        ("reproduce cameron_gelbach_miller/table3", "cameron_gelbach_miller/table3"),
        ("reproduce jochmans/l", ""),
        ("reproduce --quick re", "reps="),
        ("reproduce --b", "--brief"),
        ("show tobit_t", "tobit_two_step"),
        ("fit prob", "probit"),
        ("fit heckman study.y", "study.yaml"),
        ("fit heckman data.csv y~x sel", "selection="),
        ("check p", "poisson probit"),
        ("summarize sim.csv estimat", "estimate= estimator="),
        ("report stu", ""),
    ],
)
def test_what_is_offered(folder, line, expected):
    *before, begun = line.split()
    assert candidates(before, begun) == expected.split()


def test_the_settings_read_from_source_are_those_that_each_class_takes():
    for group in ("dgp", "estimator"):
        for name, path in entries(group).items():
            takes = inspect.signature(pkgutil.resolve_name(read_yaml(path)["_target_"])).parameters
            assert set(outline._inside(name, group)) == set(takes), name


@pytest.mark.parametrize("text", ["dgp: [", "- 1", "defaults: [bad, 3, {a: b}]\nestimators: 3", ""])
def test_a_half_written_study_is_no_error(folder, text):
    Path("bad.yaml").write_text(text)
    assert candidates(["run", "bad.yaml"], "dgp.") == []


def test_it_loads_no_numerical_library():
    program = (
        "import sys; from microcarlo.experiments.cli import main\n"
        "main(['--complete', 'fish', 'microcarlo run nickell estimators.within.co'])\n"
        "assert not {'numpy', 'scipy', 'pandas', 'pyarrow', 'hydra'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("estimators.within.cov=\n", "")


@pytest.mark.skipif(sys.platform == "win32" or not shutil.which("bash"), reason="needs bash")
def test_bash_gets_only_the_part_that_it_replaces(cli):
    Path("my runs").mkdir()
    script = cli("completion", "bash").out + (
        'microcarlo() { "$PYTHON" -m microcarlo "$@"; }\n'
        'COMP_LINE="microcarlo run nickell out=my\\\\ r"; COMP_POINT=${#COMP_LINE}\n'
        "_microcarlo microcarlo 'my\\ r'; printf '%s|' \"${COMPREPLY[@]}\""
    )
    environment = os.environ | {"PYTHON": sys.executable}
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True, env=environment)
    assert done.stdout == "my\\ runs/|"


def test_an_unknown_shell_is_refused(refused):
    assert "Choose from bash, zsh, fish" in refused("completion", "powershell")

"""The options that describe a learner."""

import pytest
from oco.v1.algorithm_pb2 import Algorithm, StepSize
from oco.v1.spec_pb2 import Domain


@pytest.mark.parametrize(
    ("options", "field", "expected"),
    [
        ("--domain ball:5", "domain", {"ball": {"radius": 5, "center": []}}),
        (
            "--domain ball:center=1,-2,radius=3",
            "domain",
            {"ball": {"radius": 3, "center": [1, -2]}},
        ),
        (
            "--domain box:lower=-1,0,upper=1",
            "domain",
            {"box": {"lower": [-1, 0], "upper": [1]}},
        ),
        (
            "--domain Simplex_Product:sizes=1,1",
            "domain",
            {"simplex_product": {"sizes": [1, 1], "floor": 0}},
        ),
        ("--domain simplex --initial 0.9,0.1", "initial", [0.9, 0.1]),
        (
            "--domain simplex --algorithm hedge:forgetting=0.01 --step 0.05",
            "algorithm",
            {"hedge": {"step": {"constant": 0.05}, "forgetting": 0.01}},
        ),
        (
            "--domain simplex --algorithm hedge:step=inverse-sqrt:2,forgetting=0.5",
            "algorithm",
            {"hedge": {"step": {"inverse_sqrt": 2}, "forgetting": 0.5}},
        ),
        (
            "--domain ball:1 --algorithm ogd:known-horizon:distance=1,gradient-bound=2,rounds=1e3",
            "algorithm",
            {
                "ogd": {
                    "step": {
                        "known_horizon": {"distance": 1, "gradient_bound": 2, "rounds": "1000"}
                    }
                }
            },
        ),
        (
            """--spec '{"algorithm": {"ogd": {"step": {"constant": 1}}}}'"""
            " --domain simplex --step 2",
            "algorithm",
            {"ogd": {"step": {"constant": 2}}},
        ),
    ],
)
def test_options_become_the_spec(oco, options, field, expected):
    assert oco.json(f"create x --dimension 2 {options}")["spec"][field] == expected


def test_a_spec_comes_from_a_file_or_standard_input(oco):
    (oco.folder / "spec.json").write_text('\ufeff{"dimension": 4, "domain": {"simplex": {}}}')
    assert oco.json("create x --spec @spec.json")["spec"]["dimension"] == 4
    assert oco.json("create y --spec @- --dimension 5 < spec.json")["spec"]["dimension"] == 5


def test_what_show_prints_can_be_typed_back(oco):
    first = oco.json(
        "create x --dimension 2 --domain box:0,-1,upper=2 --algorithm heavy-ball:0.1,momentum=0.5"
    )
    shown = dict(line.split(maxsplit=1) for line in oco("show x").splitlines())
    again = f"create y --dimension 2 --domain {shown['domain']} --algorithm {shown['algorithm']}"
    assert oco.json(again)["spec"] == first["spec"]


def test_the_help_names_every_choice_of_the_api(alone):
    words = alone("create --help").replace(",", " ").split()
    for message in (Algorithm, StepSize, Domain):
        for field in message.DESCRIPTOR.fields:
            assert field.name.replace("_", "-") in words


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "give a --domain"),
        ("--domain sphere", "'sphere' is not one of unconstrained, simplex"),
        ("--domain ball:size=1", "no parameter 'size'; it takes radius, center"),
        ("--domain ball:1,2", "radius takes one number"),
        ("--domain ball:1,radius=2", "radius is given twice"),
        ("--domain ball:inf", "'inf' is not a finite number"),
        ("--domain unconstrained:1", "takes no parameters"),
        ("--domain simplex-product:1.5", "not a whole number"),
        ("--domain simplex --step 1", "--step needs an --algorithm"),
        ("--domain simplex --algorithm boa --step 1", "--step needs an --algorithm"),
        ("--domain simplex --algorithm boa --algorithm hedge", "give --algorithm once"),
        ("--domain ball:1 --algorithm hedge", "ogd"),
        ("""--spec '{"domian": {}}'""", "domian"),
        ("--spec @absent.json", "cannot read absent.json"),
    ],
)
def test_a_bad_spec_is_explained_and_creates_nothing(oco, options, message):
    assert message in oco.fails(f"create x --dimension 2 {options}")
    oco.fails("show x", status=3)


def test_a_taken_id_is_refused_unless_the_request_is_a_repeat(oco):
    create = "create x --domain simplex --dimension 2"
    uid = oco.json(f"{create} --request-id once")["uid"]
    assert oco.json(f"{create} --request-id once")["uid"] == uid
    assert "exists" in oco.fails(create, status=1)


def test_a_learner_with_the_same_spec_can_be_opened(oco):
    oco("reveal blend --linear 0,1,1")
    again = "create blend --domain simplex --names a,b,c"
    assert oco.json(f"{again} --open-existing")["regret"]["rounds"] == "1"
    assert "exists" in oco.fails(again, status=1)
    assert "algorithm" in oco.fails(f"{again} --algorithm boa --open-existing", status=1)
    assert oco.json("create fresh --domain ball:1 --dimension 2 --open-existing")["uid"]

"""The double pulse against conservation laws, closed forms and ngspice."""

import json
import math
import random
import re
import subprocess

import h5py
import numpy as np
import pytest
import random_benches
from pytest import approx
from timing import GANNET, NETLISTS, ROOT

EXAMPLE = ROOT / "scenarios" / "examples" / "double_pulse" / "gs66506t.toml"
IDEAL = random_benches.SCENARIO
SUBCIRCUIT = f"""
kind = "double_pulse"
device.spice = "{NETLISTS}/hemt.lib"
device.subckt = "hemt"
device.pins = ["drain", "gate", "source", "junction"]
thermal.cauer = {{ r = [0.28, 0.69], c = [0.37e-3, 1.3e-3] }}
circuit = {{ bus_voltage = 400, load_current = 20, load_inductance = 40e-6, off_time = 500e-9 }}
layout = {{ loop_inductance = 5e-9, loop_damping = 40, common_source_inductance = 0.2e-9 }}
"""
CURVES = """
kind = "curves"
device.part = "GS66506T"
circuit.bus_voltage = 400
"""


def test_a_subcircuit_agrees_with_ngspice(gannet):
    metrics, _ = gannet.run(SUBCIRCUIT)
    assert metrics["i_load"] == approx(19.917, rel=0.005)
    assert metrics["e_on"] == approx(35.652e-6, rel=0.01)
    assert metrics["e_off"] == approx(4.9577e-6, rel=0.01)
    assert metrics["v_peak"] == approx(423.54, rel=0.003)
    assert metrics["i_peak"] == approx(36.994, rel=0.01)
    assert metrics["energy_balance"] is None


def test_a_turn_on_at_zero_load_dissipates_qoss_times_the_bus(gannet):
    q_oss = gannet.run(CURVES)[0]["q_oss"]
    metrics, _ = gannet.run(IDEAL, {"circuit.load_current": 0, "layout.loop_inductance": 0})
    assert metrics["e_on_dissipated"] == approx(q_oss * 400, rel=0.02)
    assert metrics["e_off"] is None


def test_terminal_energy_and_heat_differ_by_eoss(gannet):
    e_oss = gannet.run(CURVES)[0]["e_oss"]
    metrics, _ = gannet.run(IDEAL, {"layout.loop_inductance": 0})
    assert metrics["e_on_dissipated"] - metrics["e_on"] == approx(e_oss, rel=0.2)
    assert metrics["e_off"] - metrics["e_off_dissipated"] == approx(e_oss, rel=0.2)


def test_charging_the_output_capacitance_heats_nothing(gannet):
    metrics, _ = gannet.run(IDEAL, {"circuit.load_current": 1, "gate.resistance": 2})
    assert metrics["e_off"] > 5e-6
    assert 0 <= metrics["e_off_dissipated"] < 0.005 * metrics["e_off"]


def test_the_ring_is_that_of_the_loop_with_coss(gannet):
    c_oss = gannet.run(CURVES)[0]["c_oss"]
    metrics, _ = gannet.run(IDEAL, {"layout.loop_inductance": 40e-9})
    packages = 0.9e-9
    expected = 1 / (2 * math.pi * math.sqrt((40e-9 + packages) * c_oss))
    assert metrics["ring_frequency"] == approx(expected, rel=0.02)


def test_the_stored_window_and_waveforms_give_the_energy(gannet):
    true, _ = gannet.run(EXAMPLE)
    seen, _ = gannet.run(EXAMPLE, {"probe.current_lead": "2 ns"})
    assert seen["e_on"] > 1.3 * true["e_on"] and seen["e_off"] < true["e_off"]
    assert seen["e_on_dissipated"] == true["e_on_dissipated"]
    with h5py.File(gannet.folder / "out.h5") as file:
        windows, waves = file["tables/windows"], file["waveforms"]
        time = np.linspace(windows["start"][1], windows["end"][1], 5000)
        v_ds, i_d = (np.interp(time, waves["time"], waves[name]) for name in ("v_ds", "i_d"))
    assert np.mean(v_ds * i_d) * (time[-1] - time[0]) == approx(seen["e_on"], rel=0.005)
    assert (i_d[0], v_ds[-1]) == approx((0.1 * seen["i_load"], 40), rel=0.02)


def test_default_times_let_slow_edges_finish(gannet):
    metrics, warnings = gannet.run(EXAMPLE, {"gate.resistance": 3000, "circuit.load_current": 2})
    assert metrics["t_delay_off"] > 500e-9 and metrics["e_on"] > 0 and metrics["e_off"] > 0
    assert "settled" not in warnings
    _, warnings = gannet.run(EXAMPLE, {"gate.resistance": 300, "circuit.off_time": "400 ns"})
    assert "not settled within circuit.off_time" in warnings


def test_a_trap_raises_the_on_resistance_and_a_diode_freewheels(gannet):
    scenario = EXAMPLE.with_name("diode_and_trapping.toml")
    trapped, _ = gannet.run(scenario)
    clean, _ = gannet.run(scenario, {"device.trap.strength": 0})
    assert 1.1 < trapped["rds_on"] / clean["rds_on"] < 1.51
    assert trapped["v_gs_freewheel_peak"] is None
    assert abs(trapped["energy_balance"]) < 0.005


@pytest.mark.parametrize("words, changes", [
    ("overvoltage", {"circuit.bus_voltage": 640, "layout.loop_inductance": 20e-9}),
    ("gate overstress", {"gate.on_voltage": 11}),
    ("false turn-on", {"gate.off_voltage": 0, "gate.on_resistance": 1, "gate.off_resistance": 50}),
    ("breaks into oscillation", {"layout.switch_node_capacitance": 100e-12,
                                 "layout.common_source_inductance": 1e-9}),
    ("over-temperature", {"cooling.ambient": 150}),
])
def test_hazards_are_named_only_where_they_arise(gannet, words, changes):
    assert words in gannet.run(EXAMPLE, changes)[1]
    assert words not in gannet.run(EXAMPLE)[1]


def test_a_leg_that_oscillates_says_so_and_is_given_no_more_time(gannet):
    metrics, warnings = gannet.run(IDEAL, {
        "gate.resistance": 0.9, "layout.loop_inductance": 3.5e-9, "circuit.bus_voltage": 123,
        "layout.common_source_inductance": 1.1e-9, "circuit.load_current": 3.8,
        "circuit.load_inductance": 3e-6})
    assert "oscillates by itself" in warnings and metrics["energy_balance"] < 0.005


def test_a_long_oscillation_is_outlined_and_swings_as_in_ngspice(gannet):
    metrics, warnings = gannet.run(IDEAL, {
        "gate.resistance": 4, "layout.loop_inductance": 6e-9, "circuit.load_current": 3,
        "layout.common_source_inductance": 1.8e-9, "circuit.load_inductance": 200e-6,
        "circuit.off_time": 100e-9, "circuit.second_pulse": 100e-9})
    assert "oscillates by itself" in warnings and metrics["energy_balance"] < 0.005
    with h5py.File(gannet.folder / "out.h5") as file:
        time, v_ds, tj = (file["waveforms"][name][:] for name in ("time", "v_ds", "tj"))
        assert len(time) < file["input"].attrs["steps"] / 2
    outlined = (time > 0.5e-6) & (time < 0.6e-6)
    assert np.count_nonzero(outlined) < 1000
    whole = (time > 0.2e-6) & (time < 0.25e-6)
    assert v_ds[outlined].max() == approx(v_ds[whole].max(), rel=0.05)

    (gannet.folder / "part.lib").write_bytes(
        subprocess.check_output([GANNET, "parts", "GS66506T", "--spice"]))
    (gannet.folder / "leg.cir").write_text("""The same leg
.include part.lib
Vbus bus 0 400
Lloop bus rail 6n
Lload rail sw 200u
Xhi rail ghi shi thi case GS66506T
Lhi shi sw 1.8n
Rhi ghi off 4
Voff off sw -3
Xlo sw glo slo tlo case GS66506T
Llo slo 0 1.8n
Rlo drive glo 4
Vdrive drive 0 PWL(0 -3 50n -3 52n 6)
Vcase case 0 25
Eds ds 0 sw slo 1
.options abstol=1e-6 vntol=1e-4
.tran 0.02n 90n 0 0.02n
.meas tran swing max V(ds) from=70n to=90n
.meas tran hottest max V(tlo)
.end
""")
    printed = subprocess.run(["ngspice", "-b", "leg.cir"], cwd=gannet.folder, text=True,
                             capture_output=True, timeout=120).stdout
    theirs = dict(re.findall(r"^(swing|hottest)\s*=\s*(\S+)", printed, re.MULTILINE))
    assert v_ds[(time > 70e-9) & (time < 90e-9)].max() == approx(float(theirs["swing"]), rel=0.02)
    assert np.interp(90e-9, time, tj) - 25 == approx(float(theirs["hottest"]) - 25, rel=0.02)


def test_what_cannot_switch_says_so(gannet):
    assert "does not switch" in gannet.refusal(EXAMPLE, {"gate.on_voltage": 0.5}, status=1)
    assert "is a diode" in gannet.refusal(EXAMPLE, {"device.part": "CSD20060D"})
    assert "between 0 and 1" in gannet.refusal(EXAMPLE, {"window.on_voltage": 0})


@pytest.mark.parametrize("seed", range(8))
def test_random_benches_finish_and_balance(seed):
    result = random_benches.simulate(seed)
    assert result["status"] == "ok"
    assert abs(result["metrics"]["energy_balance"]) < 0.005


def test_a_turn_on_in_a_trough_of_the_ring_has_no_energy_and_says_why(gannet):
    metrics, result = gannet.run(IDEAL, {
        "gate.resistance": 4.383, "layout.loop_inductance": 21.42e-9,
        "layout.common_source_inductance": 0.5114e-9, "circuit.bus_voltage": 140.2,
        "circuit.load_current": 19.99, "cooling.ambient": 11.84})
    assert metrics["v_on"] < 140.2 / 2
    assert metrics["e_on"] is None
    assert "Vds still oscillates" in result


def sweep(gannet, scenario, changes, *options):
    done = gannet.launch(scenario, changes, options, command="sweep")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["points"]


def quiet_bench(seed):
    """A damped bench that does not oscillate, from light load to full."""
    pick = random.Random(seed)
    return pick.choice([1, 3, 10, 20]), {
        "gate.resistance": pick.uniform(8, 40), "circuit.bus_voltage": pick.uniform(100, 500),
        "layout.loop_inductance": pick.uniform(2e-9, 15e-9),
        "layout.loop_damping": pick.uniform(10, 100),
        "layout.common_source_inductance": pick.uniform(0, 0.4e-9),
        "layout.switch_node_capacitance": pick.uniform(0, 50e-12)}


@pytest.mark.parametrize("seed", range(8))
def test_a_figure_moves_little_when_the_load_moves_one_percent(gannet, seed):
    current, changes = quiet_bench(seed)
    low, high = (point["metrics"] for point in sweep(
        gannet, IDEAL, changes, f"--vary=circuit.load_current={current},{1.01 * current}"))
    for name in ("e_on", "e_off", "e_on_dissipated", "e_off_dissipated"):
        assert high[name] == approx(low[name], abs=0.03 * (low["e_on"] + low["e_off"])), name
    for name in ("v_peak", "i_peak", "v_freewheel_peak", "dv_dt_on", "dv_dt_off", "v_gs_peak"):
        assert high[name] == approx(low[name], rel=0.03), name


@pytest.mark.parametrize("seed", range(4))
def test_the_parts_of_the_loss_sum_to_the_energy_into_the_pins(gannet, seed):
    current, changes = quiet_bench(seed)
    metrics, _ = gannet.run(IDEAL, changes | {"circuit.load_current": current})
    with h5py.File(gannet.folder / "out.h5") as file:
        opens, closes = file["tables/windows/start"][0], file["tables/windows/end"][1]
        time = np.linspace(opens - 30e-9, closes + 60e-9, 200_000)
        v_ds, i_d = (np.interp(time, file["waveforms/time"], file["waveforms"][name])
                     for name in ("v_ds", "i_d"))
    pins = np.mean(v_ds * i_d) * (time[-1] - time[0])
    conduction = metrics["rds_on"] * metrics["i_load"] ** 2 * 90e-9
    parts = metrics["e_on_dissipated"] + metrics["e_off_dissipated"] + conduction
    assert parts == approx(pins, rel=0.03)


def test_a_hard_turn_on_dissipates_eoss_even_if_its_window_is_short(gannet):
    e_oss = gannet.run(CURVES, {"circuit.bus_voltage": 100})[0]["e_oss"]
    metrics, _ = gannet.run(IDEAL, {"circuit.bus_voltage": 100, "gate.on_resistance": 2,
                                    "layout.loop_inductance": 10e-9, "layout.loop_damping": 50})
    assert metrics["e_on"] < e_oss < metrics["e_on_dissipated"] < 2 * e_oss


def test_the_gates_peaks_and_the_steepest_slope_are_those_of_the_waveforms(gannet):
    metrics, _ = gannet.run(EXAMPLE)
    with h5py.File(gannet.folder / "out.h5") as file:
        waves = {name: column[:] for name, column in file["waveforms"].items()}
    assert (metrics["v_gs_min"], metrics["v_gs_peak"], metrics["v_gs_freewheel_min"]) == approx(
        (waves["v_gs"].min(), waves["v_gs"].max(), waves["v_gs_freewheel"].min()), abs=0.02)
    time = np.arange(1e-6, waves["time"][-1], 50e-12)
    steepest = np.abs(np.diff(np.interp(time, waves["time"], waves["v_ds"]))).max() / 50e-12
    assert max(metrics["dv_dt_on"], metrics["dv_dt_off"]) < metrics["dv_dt_peak"] < 1.01 * steepest
    assert 400 < metrics["v_on"] < 410


def test_ending_the_rings_early_changes_no_figure(gannet):
    quick, _ = gannet.run(IDEAL)
    with h5py.File(gannet.folder / "out.h5") as file:
        quick_steps = file["input"].attrs["steps"]
    # So weak a resistor damps nothing, but a layout that states one is followed whole.
    whole, _ = gannet.run(IDEAL, {"layout.loop_damping": 1e9})
    with h5py.File(gannet.folder / "out.h5") as file:
        assert quick_steps < 0.6 * file["input"].attrs["steps"]
    for name in ("e_on", "e_off", "e_on_dissipated", "v_peak", "v_freewheel_peak", "v_gs_peak"):
        assert quick[name] == approx(whole[name], rel=0.002), name
    assert quick["rds_on"] == approx(whole["rds_on"], rel=0.005)
    assert quick["tj_peak"] - 25 == approx(whole["tj_peak"] - 25, rel=0.01)
    assert sweep(gannet, IDEAL, {}, "--vary=gate.resistance=10")[0]["metrics"] == quick


def test_a_compressed_limit_cycle_gets_as_hot_as_a_whole_one(gannet):
    unstable = {"gate.resistance": 2, "layout.loop_inductance": 20e-9,
                "layout.common_source_inductance": 1.8e-9}
    quick, warnings = gannet.run(IDEAL, unstable)
    with h5py.File(gannet.folder / "out.h5") as file:
        assert file["waveforms/time"][-1] < 1e-6
    whole = sweep(gannet, IDEAL, unstable, "--vary=circuit.second_pulse=500ns")[0]["metrics"]
    assert "oscillates by itself" in warnings
    assert quick["tj_peak"] - 25 == approx(whole["tj_peak"] - 25, rel=0.05)


def test_a_board_that_is_left_out_is_named_with_what_it_would_cost(gannet):
    metrics, warnings = gannet.run(IDEAL)
    loose, stated = gannet.run(IDEAL, {"layout.common_source_inductance": 1e-9,
                                       "layout.load_capacitance": 100e-12,
                                       "layout.load_capacitance_resistance": 10,
                                       "layout.loop_damping": 39.25})
    assert f"{1e6 * (loose['e_on'] + loose['e_off']):.3g} uJ" in warnings
    assert all(key in warnings for key in ("common_source", "switch_node", "loop_damping"))
    assert "leaves out" not in stated
    point = sweep(gannet, IDEAL, {}, "--vary=gate.resistance=10")[0]
    assert "leaves out" not in "".join(point["warnings"])


def test_a_slip_of_unit_is_questioned_and_given_up(gannet):
    done = gannet.launch(IDEAL, {"layout.loop_inductance": "5 uH"})
    assert done.returncode == 1 and "5 nH" in done.stderr and "given up" in done.stderr

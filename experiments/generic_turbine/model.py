"""ROSCO's example of NREL's 2.8 MW turbine, set up for one run."""

import math
import shutil
from pathlib import Path

from experiments.generic_turbine.cases import EVENT_S, KEPT_S, SENSORS, Case
from experiments.generic_turbine.programs import Setup, call, edit, find
from experiments.generic_turbine.wind import HUB_HEIGHT_M, copy_field, field_path
from windfatigue.lifetime.response import RATED_WIND_MS
from windfatigue.turbine import CLASS_DENSITY

STEP_S = 0.05  # a quarter of it moves production DELs by under 2.5 %
_EXAMPLE = "NREL_2p8_127"
_ADAMS_BASHFORTH_MOULTON = 3  # ElastoDyn's number for that integrator
NEVER_S = 99999.0
FEATHERED_DEG = 85.0
FEATHER_DEG_S = {"stop": 3.0, "emergency_stop": 8.0}  # assumed, as usual pitch rates
RATED_RPM = 12.1
GEAR_RATIO = 97.0
RADIUS_M = 63.0  # near enough for initial conditions

# Lines that OpenFAST 4.1 needs and the examples, written for 3.5, lack.
YAW_FRICTION = "YawFrctMod M_CSmax M_FCSmax M_MCSmax M_CD M_FCD M_MCD sig_v sig_v2 OmgCut"
NEW_MAIN_LINES = {"CompServo": ["0 CompSeaSt"], "ServoFile": ['"unused" SeaStFile']}
NEW_STRUCTURE_LINES = {
    "PtfmYIner": ["0 PtfmXYIner", "0 PtfmYZIner", "0 PtfmXZIner"],
    "TeetHSSp": ["--- YAW-FRICTION ---", *(f"0 {key}" for key in YAW_FRICTION.split())],
}
NEW_AERO_LINES = {
    "Buoyancy": ["False NacelleDrag"],
    "NacCenB": ["0,0,0 NacArea", "0,0,0 NacCd", "0,0,0 NacDragAC"],
}


def write_model(setup: Setup, case: Case, folder: Path) -> Path:
    """Copy the stock model, set it up for a case, and return its main file."""
    shutil.copytree(setup.examples / "Test_Cases" / _EXAMPLE, folder, dirs_exist_ok=True)
    copy_field(field_path(setup, case), folder / "wind.bts", case.settle_s)
    main = next(folder.glob("*.fst"))

    def linked(parent: Path, key: str) -> Path:
        return folder / find(parent.read_text(), key)[1].strip('"')

    run = {
        "TMax": case.settle_s + KEPT_S,
        "TStart": case.settle_s,
        "DT": STEP_S,
        "DT_Out": STEP_S,
        "InterpOrder": 1,  # the stock 2 is unstable at this step, near rated speed
        "OutFileFmt": 2,
        "SttsTime": NEVER_S,
        "AirDens": case.air_density,
    }
    edit(main, run, NEW_MAIN_LINES)
    wind = {"WindType": 3, "FileName_BTS": '"wind.bts"', "WindVziList": HUB_HEIGHT_M}
    edit(linked(main, "InflowFile"), wind, outputs=["Wind1VelX"])
    aero = {"AFAeroMod": 1, "AirDens": case.air_density, "SumPrint": False}
    edit(linked(main, "AeroFile"), aero, NEW_AERO_LINES, outputs=[])
    thin_blade(linked(linked(main, "AeroFile"), "ADBlFile(1)"))
    loads = [channel for channels in SENSORS.values() for channel in channels]
    motions = ["BldPitch1", "RotSpeed", "TTDspFA", "TTDspSS"]
    structure = structure_values(case)
    edit(linked(main, "EDFile"), structure, NEW_STRUCTURE_LINES, motions + loads)
    servo = linked(main, "ServoFile")
    edit(servo, servo_values(setup, case, folder), outputs=["GenPwr"])
    controller = linked(servo, "DLL_InFile")
    edit(controller, controller_values(controller.read_text(), case))
    return main


def thin_blade(path: Path) -> None:
    """Drop every other inboard node of a finely divided aerodynamic blade."""
    count = int(find(path.read_text(), "NumBlNds")[1])
    if count >= 30:
        lines = path.read_text().splitlines()
        nodes = lines[6 : 6 + count]
        kept = nodes[:-6:2] + nodes[-6:]
        path.write_text("\n".join([*lines[:6], *kept, ""]))
        edit(path, {"NumBlNds": len(kept)})


def structure_values(case: Case) -> dict[str, object]:
    """First modes only, and initial conditions near the operating point."""
    rated_ms = RATED_WIND_MS * case.power_share ** (1 / 3)
    pitch = min(28.0, 6.5 * math.sqrt(max(0.0, case.wind_ms - rated_ms)))
    rpm = operating_rpm(case.wind_ms)
    if case.begins_idle:
        pitch, rpm = FEATHERED_DEG, 0.027 * case.wind_ms
    return {
        **dict.fromkeys(["FlapDOF1", "EdgeDOF", "GenDOF", "TwFADOF1", "TwSSDOF1"], True),
        **dict.fromkeys(["FlapDOF2", "DrTrDOF", "YawDOF", "TwFADOF2", "TwSSDOF2"], False),
        **{f"BlPitch({blade})": pitch for blade in (1, 2, 3)},
        "RotSpeed": rpm,
        "BldNodes": 17,
        "TwrNodes": 10,
        "Method": _ADAMS_BASHFORTH_MOULTON,
        "NTwGages": 0,
        "NBlGages": 0,
        "SumPrint": False,
    }


def servo_values(setup: Setup, case: Case, folder: Path) -> dict[str, object]:
    if case.begins_idle:
        starter = build_starter(setup, case, folder)
        return {"DLL_FileName": f'"{starter}"', "DLL_ProcName": '"STARTER"'}
    values: dict[str, object] = {"DLL_FileName": f'"{setup.controller}"'}
    if case.state in FEATHER_DEG_S:
        for blade in (1, 2, 3):
            values[f"TPitManS({blade})"] = case.settle_s + EVENT_S
            values[f"PitManRat({blade})"] = FEATHER_DEG_S[case.state]
            values[f"BlPitchF({blade})"] = FEATHERED_DEG
    if case.state == "emergency_stop":
        values["TimGenOf"] = case.settle_s + EVENT_S
    return values


def controller_values(stock: str, case: Case) -> dict[str, object]:
    """Derate by torque at rated speed, and retune the torque gain for air density."""
    factors = dict.fromkeys(["VS_RtTq", "VS_ArSatTq", "VS_MaxTq", "VS_RtPwr"], case.power_share)
    factors["VS_Rgn2K"] = case.air_density / CLASS_DENSITY
    scaled = {key: factor * float(find(stock, key)[1]) for key, factor in factors.items()}
    return {**scaled, "WE_RhoAir": case.air_density, "IPC_ControlMode": 0, "LoggingLevel": 0}


def build_starter(setup: Setup, case: Case, folder: Path) -> Path:
    """The controller of a run that begins idle."""
    connect_rpm = 0.9 * operating_rpm(case.wind_ms)
    constants = {
        "START_S": case.settle_s + EVENT_S if case.state == "start" else NEVER_S,
        "CONNECT_RAD_S": connect_rpm * GEAR_RATIO * math.pi / 30,
        "WIND_MS": case.wind_ms,
        "FEATHERED_DEG": FEATHERED_DEG,
        "RADIUS_M": RADIUS_M,
        "GEAR_RATIO": GEAR_RATIO,
    }
    defines = [f"-D{key}={value}" for key, value in constants.items()]
    shutil.copy(Path(__file__).with_name("starter.c"), folder)
    link = [str(setup.controller), f"-Wl,-rpath,{setup.controller.parent}", "-lm"]
    call(folder, "cc", "-shared", "-fPIC", *defines, "starter.c", "-o", "starter.so", *link)
    return folder / "starter.so"


def operating_rpm(wind_ms: float) -> float:
    """The rotor speed at a tip-speed ratio of 8, up to rated."""
    return min(RATED_RPM, 8 * wind_ms / RADIUS_M * 30 / math.pi)

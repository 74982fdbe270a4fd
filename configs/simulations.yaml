# A model from aeroelastic runs, with no measured loads. Put 50 or more OpenFAST results in simulations/ beside this
# file, across the wind speeds, turbulence levels and states that the farm sees. Then:
#   windfatigue train configs/simulations.yaml --out out
#   windfatigue run YOUR_FARM.yaml --out farm --model out/model
format_version: 1

simulations:  # each file is one window, whatever its own clock says
  discard_s: 30  # the start-up transient

turbine: {rated_power_kw: 5000, cut_in_ms: 3, rated_wind_ms: 11.4, cut_out_ms: 25}

scada:
  files: simulations/*.out*
  signals:  # the model may only use what the farm's SCADA has too
    wind_speed: Wind1VelX
    power: GenPwr
    pitch: BldPitch1
    rotor_speed: RotSpeed
  statistics: [mean, std, min, max]  # those that the farm's 10-minute table has

loads:
  files: simulations/*.out*

channels:  # converted from the units that the files state
  flap: {column: RootMyb1, unit: kNm, m: 10}
  tower_fa: {column: TwrBsMyt, unit: kNm, m: 4}

training: {trials: 2, folds: 3}

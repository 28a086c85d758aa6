name: tangle
synthetic: true
date: 2024-02-29
start: "23:00"
end: "01:00"
period_minutes: 15
costs: {ground: 1, air: 2.5}
scenarios: {clear: 0.2, slow: 0.35, split: 0.2, storm: 0.25}
pcas: {A: {}, B: {}, C: {}}
fcas:
  FA: {at: A}
  FBX: {at: B, filter: {destination: [X]}}
  FBY: {at: B, filter: {destination: ["Y"]}}
  FC: {at: C}
capacity: capacity.csv
tos: tos.csv

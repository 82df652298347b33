import { floats, worst } from '../testing/arrays';
import { Activations } from './activations';
import { applyExp, applyLog, Elementary } from './elementary';

const COUNT = 2003;

function spread(at: i32, low: f64, high: f64): f32 {
  return <f32>(low + ((high - low) * at) / (COUNT - 1));
}

function sigmoid(x: f32): f32 {
  return f32x4.extract_lane(Elementary.sigmoid(f32x4(1, 2, x, 3)), 2);
}

function softplus(x: f32): f32 {
  return f32x4.extract_lane(Activations.softplus(f32x4(1, x, 2, 3)), 1);
}

function tanh(x: f32): f32 {
  return f32x4.extract_lane(Activations.tanh(f32x4(1, 2, 3, x)), 3);
}

describe('elementary functions', () => {
  it('exp is within three units in the last place', () => {
    const values = floats(COUNT);
    for (let at = 0; at < COUNT; at++) values[at] = spread(at, -87, 88.7);
    applyExp(values, COUNT);
    let error: f64 = 0;
    for (let at = 0; at < COUNT; at++) error = worst(error, values[at] / Math.exp(spread(at, -87, 88.7)), 1);
    expect(error).toBeLessThan(3.6e-7);
    expect(values[COUNT]).toBe(0);
  });

  it('log is as close, from denormals to the largest floats and around 1', () => {
    const values = floats(2 * COUNT),
      inputs = floats(2 * COUNT);
    for (let at = 0; at < COUNT; at++) {
      values[at] = inputs[at] = <f32>Math.exp(spread(at, -100, 88.7));
      values[COUNT + at] = inputs[COUNT + at] = spread(at, 0.51, 2);
    }
    applyLog(values, 2 * COUNT);
    let error: f64 = 0;
    for (let at = 0; at < 2 * COUNT; at++) error = worst(error, values[at] / Math.log(inputs[at]), 1);
    expect(error).toBeLessThan(3.6e-7);
  });

  it('handles the ends of the range', () => {
    const values = floats(4);
    values.setLanes(0, f32x4(-1000, 1000, 0, NaN));
    applyExp(values, 4);
    expect([values[0], values[1], values[2]]).toStrictEqual([0, Infinity, 1]);
    expect(values[3]).toBeNaN();

    values.setLanes(0, f32x4(0, Infinity, 1, -1));
    applyLog(values, 4);
    expect([values[0], values[1], values[2]]).toStrictEqual([-Infinity, Infinity, 0]);
    expect(values[3]).toBeNaN();
  });
});

describe('activations', () => {
  it('sigmoid keeps its precision in both tails', () => {
    let error: f64 = 0;
    for (let at = 0; at < COUNT; at++) {
      const x = spread(at, -80, 80);
      error = worst(error, sigmoid(x) * (1 + Math.exp(-x)), 1);
    }
    expect(error).toBeLessThan(5e-7);
  });

  it('softplus and tanh are within a millionth, near zero too', () => {
    let error: f64 = 0;
    for (let at = 0; at < COUNT; at++) {
      const x = <f32>((at & 1 ? -1 : 1) * Math.exp(spread(at, -16, 4.2)));
      error = worst(error, softplus(x) / Math.log1p(Math.exp(x)), 1);
      error = worst(error, tanh(x) / Math.tanh(x), 1);
    }
    expect(error).toBeLessThan(1e-6);
  });

  it('handle the ends of the range', () => {
    expect(sigmoid(-Infinity)).toBeGreaterThan(f32.MIN_NORMAL_VALUE);
    expect([sigmoid(Infinity), sigmoid(0)]).toStrictEqual([1, 0.5]);
    expect([softplus(-Infinity), softplus(1e8), softplus(Infinity)]).toStrictEqual([0, 1e8, Infinity]);
    expect([tanh(-Infinity), tanh(0), tanh(Infinity)]).toStrictEqual([-1, 0, 1]);
    expect(softplus(NaN)).toBeNaN();
    expect(tanh(NaN)).toBeNaN();
  });
});

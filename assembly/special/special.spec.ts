import { floats, worst } from '../testing/arrays';
import { applyExp, applyLog, applySigmoid } from './elementary';

const COUNT = 2003;

function spread(at: i32, low: f64, high: f64): f32 {
  return <f32>(low + ((high - low) * at) / (COUNT - 1));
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

  it('sigmoid keeps its precision in both tails', () => {
    const values = floats(COUNT);
    for (let at = 0; at < COUNT; at++) values[at] = spread(at, -80, 80);
    applySigmoid(values, COUNT);
    let error: f64 = 0;
    for (let at = 0; at < COUNT; at++) error = worst(error, values[at] * (1 + Math.exp(-spread(at, -80, 80))), 1);
    expect(error).toBeLessThan(5e-7);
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

    values.setLanes(0, f32x4(-Infinity, Infinity, 0, 0));
    applySigmoid(values, 3);
    expect(values[0]).toBeGreaterThan(f32.MIN_NORMAL_VALUE);
    expect([values[1], values[2], values[3]]).toStrictEqual([1, 0.5, 0]);
  });
});

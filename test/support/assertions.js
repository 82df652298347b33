import * as assert from 'uvu/assert';

export function close(actual, expected, tolerance, label = 'value') {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${label}: ${actual} is not within ${tolerance} of ${expected}`);
}

export function allClose(actual, expected, tolerance, label = 'value') {
  assert.is(actual.length, expected.length, `${label}: length`);
  expected.forEach((value, at) => close(actual[at], value, tolerance, `${label}[${at}]`));
}

export function below(actual, bound, label = 'value') {
  assert.ok(actual < bound, `${label}: ${actual} is not below ${bound}`);
}

export function above(actual, bound, label = 'value') {
  assert.ok(actual > bound, `${label}: ${actual} is not above ${bound}`);
}

/** What `action` throws or rejects with. */
export async function failure(action) {
  try {
    await action();
  } catch (error) {
    return error;
  }
  return assert.unreachable('it did not fail');
}

export async function refuses(action, code, pattern) {
  const error = await failure(action);
  assert.is(error.name, 'LowrankError', error.stack);
  assert.is(error.code, code, `${error.code} is not ${code}: ${error.message}`);
  assert.match(error.message, pattern, `"${error.message}" does not match ${pattern}`);
}

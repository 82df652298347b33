// Runs the fits that the test lists, and posts each one's file or failure. See ../firefox.js.
const test = `http://127.0.0.1:${new URLSearchParams(location.search).get('port')}/test`;

async function run({ rows, side, options }) {
  const { dataset, fit } = await import('/dist/browser/index.js');
  const model = await fit(dataset(rows, side), options);
  return { info: model.info, file: model.save().toBase64() };
}

const results = [];
for (const job of await (await fetch(test)).json())
  results.push(await run(job).catch((error) => ({ failure: `${error}\n${error.stack}` })));
await fetch(test, { method: 'POST', body: JSON.stringify(results) });

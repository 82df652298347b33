import { fit } from 'lowrank';
import { load } from 'lowrank/serve';

globalThis.train = async (rows, options) => {
  const model = await fit(rows, options);
  return { threads: model.info.threads, list: (await load(model.save())).recommend('u1') };
};

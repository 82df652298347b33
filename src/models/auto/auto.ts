import { defineRecipe } from '../../training/method.js';
import { als } from '../staples/als.js';
import { blend } from './blend.js';
import { trainRanker } from './ranking.js';

export const auto = defineRecipe({
  id: 'auto',
  title: 'The default: chooses a method to suit the data',
  uses: blend.uses,
  options: {},

  async cook(run, data) {
    if (data.feedback === 'implicit') return [await trainRanker(run, data)];
    run.notes.add(`Chose ${als.id}, because the feedback is ${data.feedback}.`);
    return [await run.trainPart(als, data, {})];
  },
});

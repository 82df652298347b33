import { defineRecipe } from '../../training/method.js';
import { als } from '../staples/als.js';
import { ials } from '../staples/ials.js';

export const auto = defineRecipe({
  id: 'auto',
  title: 'The default: chooses a method to suit the data',
  options: {},

  async cook(run, data) {
    const method = data.feedback === 'explicit' ? als : ials;
    run.notes.add(`Chose ${method.id}, because the feedback is ${data.feedback}.`);
    return [await run.trainPart(method, data, {})];
  },
});

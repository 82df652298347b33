// The score of a new item c for a user with the ials vector u:
//
//   t = u·v_c + 5 σ_u cos(p_u, f_c)
//
// v_c is the vector that its content f_c predicts. The profile p_u is the sum of the content of the user's items, each
// times its strength, and σ_u² is the user's mean squared score over the other items.
import type { Csr, Floats, Ints, Matrix } from '../../../../bindings/arrays.js';
import { pickSparseRows, singleRow } from '../../../data/interactions.js';
import { transposed } from '../../../linalg/algebra.js';
import { productSync } from '../../../linalg/columns.js';
import type { Scorer, ScoringContext } from '../../../serving/scorer.js';
import { trustIn } from '../../../serving/similarity.js';
import { uploadStrengths, type Scaling } from '../../common/strengths.js';
import { ialsServing, type IalsParameters } from '../../ials/serving.js';
import { unprefixed } from '../prefixes.js';
import type { Subjects } from '../subjects.js';
import { CONTENT, type ContentParameters } from './parameters.js';
import { NewItems } from './places.js';

const PROFILE_WEIGHT = 5;

interface Taste {
  readonly vector: Floats;
  readonly strengths: Csr;
  readonly profile: Floats;
  /** 5 σ_u / |p_u|. */
  readonly profileWeight: number;
}

export class ContentSource {
  readonly newItems: NewItems;
  readonly own: ContentParameters;
  private readonly factored: IalsParameters;
  private readonly list: Ints;
  /** For each feature, the new items that have it. */
  private readonly postings: Csr;

  constructor(
    private readonly context: ScoringContext,
    readonly ials: Scorer,
  ) {
    const { space, parameters } = context;
    this.own = unprefixed(CONTENT, parameters) as ContentParameters;
    this.factored = unprefixed(ialsServing, parameters) as IalsParameters;
    this.newItems = new NewItems(space, this.own.isNew.read());
    const picks = this.newItems.isNew.map((flag, item) => (flag ? item : -1));
    this.list = space.ints(picks.filter((item) => item >= 0));
    this.postings = transposed(space, space.csr(pickSparseRows(this.own.features.read(), picks)));
  }

  /** Σ weight · f over one row of weighted items. */
  private sumOf(weights: Csr): Floats {
    const { space } = this.context;
    const { features } = this.own;
    const sum = space.matrix(1, features.columns);
    space.kernels.scoreHistories(weights, features, sum.cells, sum);
    return sum.cells;
  }

  private contentOf(item: number): Floats {
    return this.sumOf(this.context.space.csr(singleRow(new Map([[item, 1]]), this.own.features.rows)));
  }

  private tasteOf(subject: Subjects): Taste {
    const { space, data, options } = this.context;
    const { kernels } = space;
    const user = subject.batchIn(this.ials).factors!.userFactors;
    const scaling = options['ials/scaling'] as Scaling;
    const strengths = uploadStrengths(space, subject.history(), data.feedback, scaling, this.factored.strengthScale);
    const profile = this.sumOf(strengths);
    const squares = kernels.dot(productSync(space, user, this.own.gram).cells, user.cells, user.columns);
    const ratio = squares / this.own.scales.view()[3] / kernels.dot(profile, profile, this.postings.rows);
    const profileWeight = ratio > 0 && ratio < Infinity ? PROFILE_WEIGHT * Math.sqrt(ratio) : 0;
    return { vector: user.cells, strengths, profile, profileWeight };
  }

  /** Adds scale · t to the scores of the new items, less the `held` · u·v_c that they have already. */
  addScores(subject: Subjects, scores: Floats, scale: number, held = 0): void {
    const { kernels } = this.context.space;
    const { vector, profile, profileWeight } = this.tasteOf(subject);
    kernels.addVectorScores(vector, this.factored.itemFactors, this.list, this.list.length, scale - held, scores);
    kernels.addProfileScores(profile, this.postings, scale * profileWeight, scores);
  }

  /** What each item of the history adds to a new item's t through the profile. */
  attributeProfile(subject: Subjects, item: number): Float32Array {
    const { space } = this.context;
    const { strengths, profileWeight } = this.tasteOf(subject);
    const shares = space.floats(strengths.entries);
    space.kernels.attributeToHistory(strengths, this.own.features, this.contentOf(item), shares);
    return shares.read().map((share) => profileWeight * share);
  }

  /** Where either item is new, a score becomes the mean of the cosines of their vectors and of their content. */
  addLikeness(item: number, cosines: Matrix): void {
    const { space, histories } = this.context;
    const { kernels } = space;
    const { isNew } = this.newItems;
    const likeness = space.floats(cosines.columns);
    if (isNew[item]) {
      // A blend may compare items by the vectors of another member, which has none for a new item.
      kernels.denseCosines(this.factored.itemFactors, item, cosines.cells);
      kernels.shrinkCosines(cosines.cells, space.floats(trustIn(histories, 'item')), cosines.columns);
      kernels.addSparseProduct(this.own.features, this.contentOf(item), likeness);
    } else kernels.addProfileScores(this.contentOf(item), this.postings, 1, likeness);
    const cells = cosines.row(0);
    likeness.view().forEach((cosine, other) => {
      // The predicted vectors of new items all lie near the mean, so their cosines say little.
      if (isNew[other]) cells[other] = cosine / 2;
      else if (isNew[item]) cells[other] = (cells[other] + cosine) / 2;
    });
    cells[item] = -Infinity;
    this.newItems.limit(cosines);
  }
}

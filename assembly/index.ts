// The kernels that the host may call. The build derives their TypeScript types from these signatures.
// A kernel whose first parameters are `begin` and `end` can be spread over threads.

export { addRowDots, copyColumns, readColumn, shiftAndScaleColumns, writeColumn } from './dense/columns';
export { solveEigenproblem } from './dense/eigen';
export { addScaledRegion, clearRegion, copyRegion, mirrorUpper, transposeRegion } from './dense/elementwise';
export { crossProductShards, multiply, multiplyInPlace, multiplyByTranspose, sumShards } from './dense/gemm';
export { orthonormalizeRows } from './dense/gram-schmidt';
export { assignToCentres, averageClusters } from './dense/k-means';
export { normalEquationsScratch } from './dense/normal-equations';
export { multiplyTiles, multiplyTilesScratch, productTiles } from './dense/packed-product';
export { projectWithMultipliers } from './dense/projection';
export {
  addUpRows,
  flushTiny,
  pickRows,
  pickValues,
  placeRows,
  placeValues,
  scaleRows,
  squaredNorms,
} from './dense/rows';
export { addToExtent, addToSum, addToSummary } from './dense/summary';
export { factorRegion, solveRegion, sumLogDiagonal } from './dense/triangular';
export {
  addScaledValues,
  allFinite,
  clamp,
  dot,
  shiftAndScale,
  squaredDistance,
  sum,
  sumDoubles,
} from './dense/vectors';
export { fillAliases } from './random/alias';
export { fillIntegers, fillNormal, fillPermutation, fillUniform } from './random/draws';
export { fillBartlett, fillGamma, fillGammaEach } from './random/gamma';
export {
  countKeys,
  expandRows,
  fillPositions,
  filterEntries,
  firstRepeat,
  groupByRow,
  mergeRepeats,
  permuteDoubles,
  permuteFloats,
  startTranspose,
  transpose,
  transposeRows,
} from './sparse/build';
export { mergeEntries, mergeRows, pickColumns } from './sparse/combine';
export { orderByTime } from './sparse/order';
export { dotsAtEntries, rowAndColumnSums, multiplySparse, scaleEntries, squaredErrors } from './sparse/products';
export { addWeightedGram, quadraticForms } from './sparse/quadratic';
export { renumberColumns, scaleSparseRows, sparseSquaredNorms } from './sparse/rescale';
export { locateCells } from './sparse/search';
export { netReturns } from './sparse/returns';
export { settleEvents } from './sparse/settle';
export { applyExp, applyLog } from './special/elementary';
export { applyDigamma, applyLogGamma, applyTrigamma, scalarDigamma, scalarLogGamma } from './special/gamma-functions';
export { scalarExp, scalarLog } from './special/scalars';
export { applyBoosts } from './top-n/boost';
export { deviationsFromCounts, deviationsFromVariances, drawScores } from './top-n/explore';
export { weighByLikes, weighLeadersByLikes } from './top-n/likes';
export { countWins, errorSums } from './top-n/measure';
export { classifyLengths, fillPanels, lengthClasses, orderByLength, scanTop } from './top-n/scan';
export { addBiases, scorePairs } from './top-n/score';
export { maskColumns, maskEntries, selectTop } from './top-n/select';
export {
  addNeighbourScores,
  scoreShortlist,
  selectFromShortlist,
  shortlistItems,
  shortlistNeighbours,
} from './top-n/shortlist';
export { columnOverlapCosines, countShared, denseCosines, rowOverlapCosines, shrinkCosines } from './top-n/similarity';
export { addAffinities, countPairs, cutBaskets } from './top-n/together';

export {
  advanceSolutionShards,
  columnDotShards,
  spreadOverRows,
  totalShards,
  turnDirections,
} from './models/common/graph/batched-solve';
export { addChebyshevTerm, multiplyLaplacian } from './models/common/graph/laplacian';
export { nearestRows, nearestRowsScratch } from './models/common/graph/nearest';
export { fillGrid, shuffleGrid } from './models/common/grid';
export {
  largestProducts,
  largestProductsScratch,
  largestProductsThatFit,
  upperGramRows,
} from './models/common/item-item/gram';
export { closeGaps, pruneRows, pruneRowsScratch } from './models/common/item-item/prune';
export {
  addSparseProduct,
  attributeToHistory,
  scoreHistories,
  scoreHistoryPairs,
} from './models/common/item-item/score';
export { solveBiases, solveRatingRows, solveRidgeRows } from './models/common/least-squares';
export { snapToLevels, tallyLevels } from './models/common/levels';
export {
  gatherRhs,
  gatherSums,
  pairVariances,
  productDeviations,
  secondMoments,
  secondMomentsScratch,
  solveGaussians,
  totalRows,
} from './models/common/moments';
export { activateRows, backThroughActivation } from './models/common/neural/activate';
export { descendAdaptively } from './models/common/neural/descend';
export { backThroughGaussianRows, drawGaussianRows } from './models/common/neural/gaussian';
export { weightedResiduals } from './models/common/residuals';
export { sgdRound } from './models/common/sgd';

export { exchangeFactor, pairFactors } from './models/anlf/rank-one';
export { addProfileScores, addVectorScores } from './models/auto/content';
export {
  addOwnItems,
  compressColumns,
  describeRepeats,
  squeezeScores,
  standardizeFeatures,
  summarizeColumns,
} from './models/auto/features';
export { mixerGradients, mixerGradientScratch, scoreCandidates } from './models/auto/network';
export { keepDigits, roundRows, roundSparseRows } from './models/auto/rounding';
export { discountedGains } from './models/auto/shortlists';
export { errorAtEntries, errorsByRank } from './models/bmc-gp/errors';
export { conditionColumns, scatterBlocks } from './models/bmc-gp/exact';
export { passMessages } from './models/bmc-gp/gamp';
export { columnSquareShards, conditionalMeans, drawGroupEffects, sampleRows } from './models/bpmf/gibbs';
export { roundedPanelScratch, roundedRowWords, roundSide } from './models/bpmf/rounded-side';
export { cutLists, gainsOfMargins } from './models/bpr-knn/batch';
export {
  factoredChangesFloats,
  measureFactoredTriples,
  stepFactoredBlocks,
  stepFactoredSimilarities,
} from './models/bpr-knn/factored';
export { drawWholeTriples } from './models/bpr-knn/learning';
export {
  addSimilaritySums,
  measureSimilarityBlocks,
  readSimilarities,
  stepSimilarities,
  stepSimilarityBlocks,
} from './models/bpr-knn/triangle';
export {
  bprRound,
  bprUpdate,
  fillLogisticTable,
  gatherPermuted,
  logisticTableFloats,
  scatterPermuted,
} from './models/bpr/descent';
export { bprFitItems, bprFitUsers } from './models/bpr/fold-in';
export { listTriples, triplesScratch } from './models/bpr/triples';
export { largestScaled } from './models/ease/weights';
export { addPrecisionNoise, centreRows, multiplyPosteriorPrecision } from './models/gpmf/contested';
export { invertCurvatures, multiplyGraphHessian, ratingCurvatures } from './models/grals/hessian';
export {
  countStageErrors,
  decodeStagePairs,
  decodeStages,
  refineStages,
  refineStagesScratch,
} from './models/hmf/stages';
export { outgrowsCache, refineImplicitRows, refineImplicitScratch } from './models/ials/conjugate-gradients';
export { attributeImplicit, solveImplicitRows } from './models/ials/exact';
export { regressOnLists, regressOnListsScratch } from './models/item-ridge/descent';
export { addPackedProducts, divideByCurvatures, kpmfRound } from './models/kpmf/descent';
export { featureKernelRows } from './models/kpmf/feature-kernel';
export { ascendTree, repeatEntries, shuffleTreeSteps, treeAscentScratch } from './models/label-tree/ascent';
export { ascendSharedForks, ascendTreeCells, listChoosers, shuffleWholeCells } from './models/label-tree/blocks';
export { fitForks, listLevelPairs, reassignItems } from './models/label-tree/level';
export { markOpenForks, scoreTree, scoreTreePairs, searchTree } from './models/label-tree/search';
export {
  addVectorTerms,
  meanFieldScratch,
  updateBiasRows,
  updateMeanFieldRows,
} from './models/langseth-nielsen/mean-field';
export { descendJointly, descendSeparately } from './models/llorma/descent';
export { solveLocalRows, solveLocalScratch } from './models/llorma/ridge';
export { readLocalModel, unweighLocalFactors, weighLocalFactors, writeLocalModel } from './models/llorma/side';
export { angularDistances, blendWhereCovered, countUncovered, smoothDistances } from './models/llorma/weights';
export { aucFitUser, aucRound } from './models/mlauc/descent';
export { aucLosses, aucScratch } from './models/mlauc/gradients';
export { fillNegativeTotals, splitRowsByGroup } from './models/mlauc/pools';
export { advanceBundle, bundleScratch, finishBundle, startBundle } from './models/mmmf/bundle';
export { scoreEntries, solveCentredRows } from './models/mmmf/offsets';
export { fitPairwiseScratch, fitPairwiseUsers, pairwiseLoss } from './models/mmmf/pairwise';
export { decodeThresholds, thresholdLoss } from './models/mmmf/thresholds';
export { inverseCurvatures, pickKronecker } from './models/mvgp/gaussian-process';
export { addContextLoss, addSliceGradient } from './models/pcrl/context-loss';
export { backThroughGammaCodes, drawGammaCodes, readGammaCodes } from './models/pcrl/gamma-codes';
export { expectRound } from './models/plsa/expectation';
export { fitGaussians, gaussianGains, standardizeRows, temperGaussians } from './models/plsa/gaussian';
export { averageLevels, coarsenValues, fitChances, temperChances } from './models/plsa/multinomial';
export { fitMixing, sumCellLogs, temperMixing } from './models/plsa/probabilities';
export { classLifts, mixMoments, poolColumns, weighByChoice, weighClasses } from './models/plsa/queries';
export { shrinkAverages, shrinkVariances } from './models/plsa/shrinkage';
export {
  decodeProximal,
  decodeProximalPairs,
  placeOneLevelUsers,
  proximalLoss,
  proximalScratch,
} from './models/pmmmf/proximal';
export { allocateCounts, allocateCountsScratch, describeGammas } from './models/poisson/mean-field';
export { accumulateColumns, accumulateRows, countRecentUses, sliceEvents } from './models/recent-popular/activity';
export { blockCellScratch } from './models/sabae/cell';
export { addBlockEvidence, addFactorEvidence, assignMemberships, membershipEntropy } from './models/sabae/expectation';
export { addFeatureLogits, addFeatureMoments, imputationScratch, imputeFeatures } from './models/sabae/features';
export { forecastPairs, forecastRows } from './models/sabae/forecast';
export { foldBlockShards, gatherBlockEquations, tallyBlocks } from './models/sabae/maximization';
export { descendBilinear, rankingTargets } from './models/sabae/ranking';
export { flipSwitches, gatherSwitchedEquations } from './models/sabae/switches';
export { spreadShares, tabulateParts, totalParts } from './models/sabae/tables';
export { sequenceAdagrad, sequenceAdagradScratch } from './models/sequence-factors/adagrad';
export { sequenceGradients } from './models/sequence-factors/gradients';
export { countEarlierEvents, cutSegments, segmentsAround, shufflePositions } from './models/sequence-factors/positions';
export { sequenceShardScratch } from './models/sequence-factors/shard';
export { attributeToEvents, sequenceStates } from './models/sequence-factors/states';
export { weighRows } from './models/smooth-svd/closeness';
export { rankWeights, smoothHeaviest, smoothHeaviestScratch } from './models/smooth-svd/heaviest';
export { smoothCells, smoothCellsScratch, smoothSparseRows, smoothSparseScratch } from './models/smooth-svd/means';
export { countFilled, packFilled, zeroEmpty } from './models/smooth-svd/targets';
export { attributeToVectors, boostScores, dotEveryVector, scoreVectorPairs } from './models/spectral/score';
export {
  addCellMoments,
  frobeniusProduct,
  langevinGradient,
  langevinMove,
  langevinReturn,
} from './models/student-langevin/langevin';
export { advanceTransitions, closeRowGaps, countTransitions, transitionsScratch } from './models/transitions/count';
export { readTransitions } from './models/transitions/read';
export {
  attendRows,
  attendToMoments,
  attentionScratch,
  backThroughAttention,
  backThroughMoments,
} from './models/vae-cf/attention';
export { backThroughBlocks, decodeBlock, decodeBlockScratch, projectByBlocks } from './models/vae-cf/cross-feedback';
export { countWrongLabels, labelHinge } from './multilabel/hinge';
export { groupNorms, shrinkCells, shrinkGroups } from './multilabel/shrink';

// Comparing two rankers by what each gains for the same users.

export const meanOfGains = (gains: Float32Array): number => gains.reduce((sum, gain) => sum + gain, 0) / gains.length;

/** How far `gains` lead `others` on average, and the standard error of that. One user leaves it unknown. */
export function pairedLead(gains: Float32Array, others: Float32Array): { lead: number; error: number } {
  const users = gains.length;
  const lead = meanOfGains(gains) - meanOfGains(others);
  const squares = gains.reduce((sum, gain, user) => {
    const deviation = gain - others[user] - lead;
    return sum + deviation * deviation;
  }, 0);
  return { lead, error: users > 1 ? Math.sqrt(squares / (users - 1) / users) : Infinity };
}

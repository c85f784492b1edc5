const MAX_PROBLEMS_KEPT = 20;

/** What a scrub or rebuild has done so far. It has put everything right if it ends with no problems. */
export class Report {
  doneBytes = 0;
  totalBytes = 0;
  repairedUnits = 0;
  repairedRecords = 0;
  freedBytes = 0;
  problemCount = 0;
  /** The first few. */
  readonly problems: string[] = [];

  addProblem(problem: string): void {
    if (this.problems.includes(problem)) return;
    if (this.problemCount++ < MAX_PROBLEMS_KEPT) this.problems.push(problem);
  }

  /** Another pass will find again whatever is still wrong. */
  startOver(): void {
    this.totalBytes = this.doneBytes;
    this.problemCount = this.problems.length = 0;
  }

  toJSON(): Omit<Report, 'addProblem' | 'startOver' | 'toJSON'> {
    const { doneBytes, totalBytes, repairedUnits, repairedRecords, freedBytes, problemCount, problems } = this;
    return { doneBytes, totalBytes, repairedUnits, repairedRecords, freedBytes, problemCount, problems: [...problems] };
  }
}

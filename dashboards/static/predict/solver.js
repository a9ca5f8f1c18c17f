// Requests one prediction at a time. A newer request cancels the one under way.
import { get, post } from "../api.js";
import { repeat } from "../dom.js";

const ASK_EVERY = 300; // ms

export class Solver {
  #wanted = null;
  #busy = false;

  /** `on` has progress(share), answer(prediction) and failure(error). */
  constructor(on) {
    this.on = on;
  }

  async solve(draft) {
    this.#wanted = structuredClone(draft);
    this.on.progress(0);
    if (this.#busy) return;
    this.#busy = true;
    while (this.#wanted) await this.#solveOne(this.#wanted);
    this.#busy = false;
  }

  stop() {
    this.#wanted = null;
  }

  async #solveOne(draft) {
    const path = `predictions/${crypto.getRandomValues(new Uint32Array(3)).join("-")}`;
    const ended = new AbortController();
    const follow = async () => {
      if (this.#wanted !== draft) return post(`${path}/stop`);
      const { share } = await get(path);
      if (this.#wanted === draft && share) this.on.progress(share);
    };
    setTimeout(() => repeat(follow, ASK_EVERY, ended.signal), ASK_EVERY);
    const show = await post(path, draft).then(
      (answer) => () => this.on.answer(answer),
      (error) => () => this.on.failure(error),
    );
    ended.abort();
    if (this.#wanted !== draft) return;
    this.#wanted = null;
    show();
  }
}

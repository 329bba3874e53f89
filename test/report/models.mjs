import { atMost, phase, problem } from "apsis";

export const HOSTILE = `</script><script>alert("x")</script><img src=x onerror='alert(1)'>`;

/** Full thrust for 1 s, up to the speed limit; a cruise for 2 s; then a coast with drag and no control. */
export const sprint = problem({
  phases: [
    phase({
      name: HOSTILE,
      states: { x: { initial: 0, unit: HOSTILE }, v: { initial: 0, unit: "m/s" } },
      controls: { thrust: { min: -1, max: 2 } },
      duration: 3,
      stages: 30,
      dynamics: ({ v, thrust }) => ({ x: v, v: thrust }),
      constraints: ({ v }) => ({ speed: atMost(v, 2) }),
      outputs: ({ x, v }) => ({ '=1+"1"': x, pair: [v, -v] }),
    }),
    phase({
      name: "@coast",
      states: { x: {}, v: {} },
      duration: 1,
      stages: 10,
      dynamics: ({ v }) => ({ x: v, v: -v }),
      finalCost: ({ x }) => -x,
    }),
  ],
});

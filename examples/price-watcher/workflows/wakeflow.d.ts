// Written by Wakeflow from the workflows in this folder. Do not edit it.
/// <reference types="wakeflow/virtual" />
import type {} from 'wakeflow';

declare module 'wakeflow' {
  interface Workflows {
    "deals.yaml": { input: any; output: any };
    "watch.yaml": { input: Input_watch_yaml.Schema; output: Output_watch_yaml.Schema };
  }
}

declare namespace Input_watch_yaml {
  export interface Schema {
    url: string
    title: string
    price: number
  }
}

declare namespace Output_watch_yaml {
  export interface Schema {
    outcome: ("unknown" | "usual" | "ignored" | "ordered")
  }
}

const UNUSED_FEATURES = [
  // The address bar's pop-up is a web page that every window loads in advance, for half of the cost of a launch.
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  'WebUIOmniboxFullPopup',
  'SpareRendererForSitePerProcess',
  // Chromium reads only the last such list, so this one has to keep off what Playwright's turns off for our sake:
  // calls to Google's services, and what delays a page or its input.
  'AimEnabled',
  'HttpsUpgrades',
  'HttpsFirstBalancedModeAutoEnable',
  'LensOverlay',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PreconnectToSearch',
  'PaintHolding',
  'DestroyProfileOnBrowserClose',
];

/** Arguments with which a headless Chromium starts without the parts that only a person would use. */
export const LEAN_ARGS = [
  `--disable-features=${UNUSED_FEATURES}`,
  '--disable-gpu',
  '--disable-software-rasterizer',
];

import "./settlement/own-deployment.ts";
import "./settlement/foreign-deployment.ts";
import "./settlement/story.ts";

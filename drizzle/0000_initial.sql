CREATE TABLE `auditoria` (
	`seq` integer PRIMARY KEY NOT NULL,
	`id` text NOT NULL,
	`accion` text NOT NULL,
	`actor_id` text,
	`actor_email` text,
	`usuario_id` text,
	`usuario_email` text,
	`empresa_id` text,
	`ip` text,
	`detalle` text,
	`created_at` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `auditoria_id_unique` ON `auditoria` (`id`);--> statement-breakpoint
CREATE INDEX `auditoria_fecha` ON `auditoria` (`created_at`);--> statement-breakpoint
CREATE INDEX `auditoria_empresa` ON `auditoria` (`empresa_id`,`created_at`) WHERE empresa_id is not null;--> statement-breakpoint
CREATE TABLE `correos` (
	`id` text PRIMARY KEY NOT NULL,
	`tipo` text NOT NULL,
	`destinatario` text NOT NULL,
	`usuario_id` text,
	`usuario_version` integer,
	`invitacion_id` text,
	`empresa` text,
	`estado` text DEFAULT 'pendiente' NOT NULL,
	`intentos` integer DEFAULT 0 NOT NULL,
	`proximo_intento` integer NOT NULL,
	`causa` text,
	`created_at` text NOT NULL
);
--> statement-breakpoint
CREATE INDEX `correos_cola` ON `correos` (`estado`,`proximo_intento`);--> statement-breakpoint
CREATE TABLE `empresas` (
	`id` text PRIMARY KEY NOT NULL,
	`nombre` text NOT NULL,
	`nombre_comercial` text,
	`nif` text,
	`email` text,
	`telefono` text,
	`direccion` text,
	`exige_2fa` integer DEFAULT false NOT NULL,
	`estado` integer DEFAULT true NOT NULL,
	`created_at` text NOT NULL,
	`updated_at` text NOT NULL
);
--> statement-breakpoint
CREATE INDEX `empresas_nombre` ON `empresas` (`nombre`,`id`);--> statement-breakpoint
CREATE TABLE `intentos` (
	`id` integer PRIMARY KEY NOT NULL,
	`tipo` text NOT NULL,
	`sujeto` text,
	`red` text,
	`momento` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `intentos_sujeto` ON `intentos` (`tipo`,`sujeto`,`momento`);--> statement-breakpoint
CREATE INDEX `intentos_red` ON `intentos` (`tipo`,`red`,`momento`);--> statement-breakpoint
CREATE INDEX `intentos_momento` ON `intentos` (`momento`);--> statement-breakpoint
CREATE TABLE `invitaciones` (
	`id` text PRIMARY KEY NOT NULL,
	`empresa_id` text NOT NULL,
	`email` text NOT NULL,
	`rol` text NOT NULL,
	`invitador_id` text NOT NULL,
	`created_at` text NOT NULL,
	`expira_en` text NOT NULL,
	FOREIGN KEY (`empresa_id`) REFERENCES `empresas`(`id`) ON UPDATE no action ON DELETE no action,
	FOREIGN KEY (`invitador_id`) REFERENCES `usuarios`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `invitaciones_empresa_email` ON `invitaciones` (`empresa_id`,`email`);--> statement-breakpoint
CREATE INDEX `invitaciones_invitador` ON `invitaciones` (`invitador_id`);--> statement-breakpoint
CREATE INDEX `invitaciones_expira` ON `invitaciones` (`expira_en`);--> statement-breakpoint
CREATE TABLE `sesiones` (
	`id` text PRIMARY KEY NOT NULL,
	`usuario_id` text NOT NULL,
	`pendiente` integer DEFAULT false NOT NULL,
	`ip` text,
	`user_agent` text,
	`created_at` text NOT NULL,
	`expira_en` text NOT NULL,
	FOREIGN KEY (`usuario_id`) REFERENCES `usuarios`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `sesiones_usuario` ON `sesiones` (`usuario_id`,`created_at`);--> statement-breakpoint
CREATE INDEX `sesiones_expira` ON `sesiones` (`expira_en`);--> statement-breakpoint
CREATE TABLE `usuario_empresas` (
	`usuario_id` text NOT NULL,
	`empresa_id` text NOT NULL,
	`rol` text NOT NULL,
	`estado` integer DEFAULT true NOT NULL,
	`created_at` text NOT NULL,
	`updated_at` text NOT NULL,
	PRIMARY KEY(`usuario_id`, `empresa_id`),
	FOREIGN KEY (`usuario_id`) REFERENCES `usuarios`(`id`) ON UPDATE no action ON DELETE no action,
	FOREIGN KEY (`empresa_id`) REFERENCES `empresas`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `usuario_empresas_empresa` ON `usuario_empresas` (`empresa_id`,`created_at`,`usuario_id`);--> statement-breakpoint
CREATE INDEX `usuario_empresas_rol` ON `usuario_empresas` (`empresa_id`,`rol`);--> statement-breakpoint
CREATE TABLE `usuarios` (
	`id` text PRIMARY KEY NOT NULL,
	`email` text NOT NULL,
	`nombre` text NOT NULL,
	`password_hash` text,
	`version` integer DEFAULT 0 NOT NULL,
	`superadmin` integer DEFAULT false NOT NULL,
	`estado` integer DEFAULT true NOT NULL,
	`email_verificado` integer DEFAULT true NOT NULL,
	`tema` text DEFAULT 'light' NOT NULL,
	`tokens_heredados` integer DEFAULT true NOT NULL,
	`totp_secreto` text,
	`totp_activo` integer DEFAULT false NOT NULL,
	`totp_paso` integer DEFAULT 0 NOT NULL,
	`codigos_recuperacion` text,
	`created_at` text NOT NULL,
	`updated_at` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `usuarios_email_unique` ON `usuarios` (`email`);--> statement-breakpoint
CREATE INDEX `usuarios_superadmin` ON `usuarios` (`id`) WHERE superadmin;